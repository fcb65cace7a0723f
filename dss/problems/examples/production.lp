\ What a furniture workshop should make in a week, for the most profit.
Maximize
  profit: 45 chairs + 110 tables + 135 desks + 60 shelves
Subject To
  labour:    3 chairs +  6 tables +  9 desks + 3 shelves <= 480
  timber:    4 chairs + 15 tables + 14 desks + 9 shelves <= 1000
  finishing: 1 chairs +  2 tables +  3 desks + 2 shelves <= 190
  chairs_for_tables: chairs - 2 tables >= 0
Bounds
  desks <= 25
  shelves >= 10
End
