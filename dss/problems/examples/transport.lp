\ Pallets to ship from each plant to each town, at the least cost.
Minimize
  cost: 4 north_ash + 6 north_bay + 9 north_cove + 5 north_dale
      + 7 east_ash  + 3 east_bay  + 4 east_cove  + 8 east_dale
      + 6 south_ash + 8 south_bay + 5 south_cove + 3 south_dale
Subject To
  supply_north: north_ash + north_bay + north_cove + north_dale <= 120
  supply_east:  east_ash  + east_bay  + east_cove  + east_dale  <= 90
  supply_south: south_ash + south_bay + south_cove + south_dale <= 110
  demand_ash:   north_ash  + east_ash  + south_ash  >= 70
  demand_bay:   north_bay  + east_bay  + south_bay  >= 80
  demand_cove:  north_cove + east_cove + south_cove >= 85
  demand_dale:  north_dale + east_dale + south_dale >= 65
End
