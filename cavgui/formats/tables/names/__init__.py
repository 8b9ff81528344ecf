"""Tables that give a label map's numbers their names and colours."""
