"""From rows of text to sensors: the header, the columns' roles and the layout."""
