package kinds

// Price is the kind of an index that is made of stocks: their capitalisation over a divisor.
// Every chain of derived indices begins at one.
const Price Name = "price"

var price = Kind{Name: Price, Label: "Price", Stage: PriceCalculator}
