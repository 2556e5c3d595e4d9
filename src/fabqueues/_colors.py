"""Okabe and Ito's palette, which readers with colour blindness can tell apart."""

BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
PURPLE, ORANGE, SKY_BLUE = "#CC79A7", "#E69F00", "#56B4E9"
PALETTE = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE
GREY, LIGHT_GREY = "#777777", "#d5d5d5"
