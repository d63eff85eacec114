package model_test

const tangledHolder = "/credit/accounts/holder"

// openHolder makes a credit account that was overpaid in several payments, and refunds some of that.
func (g *tangle) openHolder() {
	g.post("/credit/accounts", object{"token": "holder", "credit_limit": 1000})
	g.addHolderSource(&holder{purse: &purse{party: &party{name: "holder"}}})
	for range 3 {
		g.takePayment()
	}
	for range 3 {
		g.refundHolder()
	}
}

func (g *tangle) inDollars(amount int64, more object) object {
	return with(object{"token": g.name("token"), "amount": dollars(amount), "currency_code": "USD"}, more)
}

func (g *tangle) takePayment() bool {
	amount := oneOf[int64](g.run, 10, 30, 60)
	body := g.inDollars(amount, object{"method": "CHECK", "description": "Payment"})
	g.cameIn += amount
	g.cheques = append(g.cheques, &holderPayment{token: body["token"].(string), amount: amount})
	return g.post(tangledHolder+"/payments", body).Exists()
}

func (g *tangle) purchase() bool {
	amount := g.smallAmount()
	g.bought += amount
	return g.post(tangledHolder+"/journalentries", g.inDollars(amount, object{"group": "PURCHASE"})).Exists()
}

func (g *tangle) refundHolder() bool {
	return g.post(tangledHolder+"/refunds", g.balanceRefund(oneOf[int64](g.run, 10, 20, 30, 60))).Exists()
}

func (g *tangle) balanceRefund(amount int64) object {
	return g.inDollars(amount, object{
		"type": "CREDIT_BALANCE_REFUND", "method": oneOf(g.run, g.methods...), "description": "Refund",
	})
}

func (g *tangle) refundWholeBalance() {
	all := g.balanceRefund(0)
	delete(all, "amount")
	if g.post(tangledHolder+"/refunds", all).Exists() {
		g.payAllOwed()
	}
}

// bounce excuses what Contra knew to be out by then, which the account now shows as owed.
func (g *tangle) bounce() bool {
	cheque := oneOf(g.run, g.cheques...)
	path := tangledHolder + "/payments/" + cheque.token + "/transitions"
	if !g.post(path, object{"token": g.name("transition"), "status": "RETURNED"}).Exists() {
		return false
	}
	g.cameIn -= cheque.amount
	g.excused = max(g.excused, g.total((*instrument).isKnownOut)-g.cameIn)
	return true
}
