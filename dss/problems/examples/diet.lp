\ Servings of each food for one day, at the least cost.
Minimize
  cost: 0.30 oats + 0.45 milk + 0.60 eggs + 0.50 lentils + 0.90 spinach + 0.55 oranges
Subject To
  energy:    300 oats + 150 milk + 160 eggs + 230 lentils + 25 spinach + 60 oranges >= 2100
  protein:    10 oats +   8 milk +  13 eggs +  18 lentils +  3 spinach +  1 oranges >= 70
  calcium:    40 oats + 300 milk +  55 eggs +  40 lentils + 100 spinach + 50 oranges >= 1000
  vitamin_c:   3 lentils + 28 spinach + 70 oranges >= 90
  fat:         5 oats +   8 milk +  11 eggs +   1 lentils <= 70
Bounds
  oats <= 3
  milk <= 4
  eggs <= 2
  lentils <= 3
  spinach <= 2
  oranges <= 3
End
