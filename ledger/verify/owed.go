package verify

func init() { register(totalsStage, "owed totals", checkOwedTotals) }

func checkOwedTotals(a *audit) error {
	wrong, err := a.tx.FirstWrongOwedTotal()
	if wrong == nil {
		return err
	}
	of := wrong.Currency.Of
	return faultf("the credit balances on %s changed by %s on %s, from entry %d on, but its lines give %s, from entry %d on; %s",
		a.chart.Account(wrong.AccountID).Name, of(wrong.Change), wrong.Date, wrong.FirstEntry, of(wrong.LinesChange), wrong.LinesFirstEntry, rebuildAdvice)
}
