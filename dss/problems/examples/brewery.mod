# A brewery's half year: what to brew in each month, and what to keep in the cellar.

set BEERS;
param months integer > 0;
set MONTHS := 1..months;

param demand 'Demand (barrels)' {BEERS, MONTHS} >= 0;
param margin 'Margin per barrel' {BEERS};
param hours 'Kettle hours per barrel' {BEERS} > 0;
param water 'Water per barrel (litres)' {BEERS} >= 0;
param kettle 'Kettle hours' {MONTHS} >= 0, default 400;
param cellar 'Cellar room (barrels)' >= 0;
param holding 'Cost of keeping a barrel' >= 0;

var brew 'Brew' {BEERS, MONTHS} >= 0;
var sell 'Sell' {b in BEERS, m in MONTHS} >= 0, <= demand[b,m];
var keep 'Keep' {BEERS, MONTHS} >= 0;

maximize profit 'Profit':
    sum{b in BEERS, m in MONTHS} (margin[b] * sell[b,m] - holding * keep[b,m]);
minimize water_used 'Water used (litres)':
    sum{b in BEERS, m in MONTHS} water[b] * brew[b,m];

s.t. kettle_use 'Kettle use' {m in MONTHS}:
    sum{b in BEERS} hours[b] * brew[b,m] <= kettle[m];
s.t. cellar_use 'Cellar use' {m in MONTHS}:
    sum{b in BEERS} keep[b,m] <= cellar;
s.t. balance 'Balance' {b in BEERS, m in MONTHS}:
    keep[b,m] = (if m > 1 then keep[b,m-1]) + brew[b,m] - sell[b,m];

data;

param months := 6;
param cellar := 120;
param holding := 4;
param kettle := 3 240;  # it is relined in the third month

param : BEERS : margin  hours  water :=
        lager     48     1.0    620
        stout     75     2.0    540
        wheat     60     1.5    700;

param demand :   1    2    3    4    5    6 :=
        lager  120  130  160  200  260  300
        stout   60   55   45   35   25   20
        wheat   30   35   50   70  100  130;

end;
