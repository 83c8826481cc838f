"""Who is in the class: names, class lists, and how sites name their downloads."""
