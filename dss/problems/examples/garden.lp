\ How many beds of each crop a market garden should plant. With two variables, it can be drawn.
Maximize
  profit: 2 carrots + 3 tomatoes
Subject To
  rotation: - carrots + 2 tomatoes <= 12
  water:      carrots + 2 tomatoes <= 18
  land:       carrots +   tomatoes <= 12
  market:   2 carrots -   tomatoes <= 10
End
