\ Barrels of each component in each grade of petrol, for the greatest margin.
Maximize
  margin: 22 naphtha_regular +  8 reformate_regular + 2 alkylate_regular
        + 31 naphtha_premium + 17 reformate_premium + 11 alkylate_premium
Subject To
  naphtha_stock:   naphtha_regular + naphtha_premium <= 3000
  reformate_stock: reformate_regular + reformate_premium <= 4000
  alkylate_stock:  alkylate_regular + alkylate_premium <= 2000
  \ The components have octane 78, 100 and 96; the grades need 91 and 95.
  regular_octane: - 13 naphtha_regular + 9 reformate_regular + 5 alkylate_regular >= 0
  premium_octane: - 17 naphtha_premium + 5 reformate_premium + 1 alkylate_premium >= 0
  regular_orders: naphtha_regular + reformate_regular + alkylate_regular >= 3500
  premium_market: naphtha_premium + reformate_premium + alkylate_premium <= 3000
End
