* A made-up day at a bakery: how many trays of each to bake, for the most profit.
NAME bakery
OBJSENSE
    MAX
ROWS
 N profit
 L flour
 L butter
 L oven
 G orders
COLUMNS
    loaves     profit 31   flour  8
    loaves     oven   0.9  orders 1
    rolls      profit 24   flour  5
    rolls      butter 0.4  oven   0.5
    rolls      orders 1
    croissants profit 46   flour  3
    croissants butter 2.5  oven   0.6
    tarts      profit 39   flour  2
    tarts      butter 2    oven   1.2
RHS
    limits flour 150  butter 30
    limits oven  20   orders 12
    limits profit 180
BOUNDS
 UP shelves rolls 10
ENDATA
