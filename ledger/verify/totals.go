package verify

func init() {
	register(totalsStage, "daily totals", checkDailyTotals)
	register(totalsStage, "party totals", checkPartyTotals)
	register(totalsStage, "party totals' dates", checkPartyDates)
}

const rebuildAdvice = "--rebuild-totals mends this"

func checkDailyTotals(a *audit) error {
	wrong, err := a.tx.FirstWrongDailyTotal()
	if wrong == nil {
		return err
	}
	of := wrong.Currency.Of
	return faultf("%s on %s has debits of %s and credits of %s, but its lines add up to %s and %s; %s", a.chart.Account(wrong.AccountID).Name,
		wrong.Date, of(wrong.Debit), of(wrong.Credit), of(wrong.LinesDebit), of(wrong.LinesCredit), rebuildAdvice)
}

func checkPartyTotals(a *audit) error {
	wrong, err := a.tx.FirstWrongPartyTotal()
	if wrong == nil {
		return err
	}
	return faultf("%s has a balance of %s for %s, but those lines add up to %s; %s", a.chart.Account(wrong.OtherID).Name,
		wrong.Currency.Of(wrong.Found), wrong.DocumentID, wrong.Currency.Of(wrong.Expected), rebuildAdvice)
}

func checkPartyDates(a *audit) error {
	late, err := a.tx.FirstLateLine()
	if late == nil {
		return err
	}
	return faultf("%s has %s as the latest date for %s, but entry %d is dated %s; %s", a.chart.Account(late.AccountID).Name,
		late.LastDate, late.PartyID, late.EntryNumber, late.Date, rebuildAdvice)
}
