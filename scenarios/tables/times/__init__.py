"""From a table's columns of dates and clock times to the periods that its rows stand for."""
