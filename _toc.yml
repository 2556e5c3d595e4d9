format: jb-book
root: book/index
parts:
  - caption: Start here
    numbered: 1
    chapters:
      - file: book/foundations
  - caption: The papers
    numbered: 1
    chapters:
      - file: book/papers/batching
      - file: book/papers/interruptions
      - file: book/papers/maintenance
      - file: book/papers/forecast
      - file: book/papers/transport
  - caption: Guides
    chapters:
      - file: book/guides/your-fab
      - file: book/guides/running
      - file: book/guides/contributing
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/tables
      - file: book/reference/bibliography
