package reports

const creditBalancesName = "credit-balances"
