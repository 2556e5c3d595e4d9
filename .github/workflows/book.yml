name: Book

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - name: Lint, build and test
        run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    if: github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    runs-on: ubuntu-24.04
    concurrency: pages
    permissions:
      contents: write # for the branch that Colab opens
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          name: github-pages
          path: _build
      - name: Push the notebooks for Colab
        run: |
          tar -xf _build/artifact.tar -C _build ./downloads/handouts.zip
          unzip -q _build/downloads/handouts.zip -d _build
          .ci/colab _build/handouts
      - id: deployment
        uses: actions/deploy-pages@v5
