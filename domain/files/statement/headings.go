package statement

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"github.com/contraledger/contra/domain/files/table"
)

// headings lists what banks call each column, folded by table.Fold. Within a
// role an earlier line beats a later one: a booking date beats a value date.
var headings = [roles][]string{
	dateRole: {
		"bookingdate bookeddate bookdate bookedat postingdate posteddate postdate dateposted posted dateprocessed " +
			"processeddate " +
			"completeddate datecompleted datecompletedutc clearingdate entrydate buchungstag buchungsdatum " +
			"buchung gebuchtam " +
			"datecomptable datedecomptabilisation datecomptabilisation boekdatum boekingsdatum " +
			"fechacontable fcontable " +
			"datacontabile bokforingsdag bokforingsdatum bogfort bokfort dataksiegowania",
		"date datum fecha data dato dateutc datetime asofdate",
		"transactiondate transdate trandate txndate dateoftransaction transactiondatetime dateoperation " +
			"datedoperation datedeloperation " +
			"dateop datedetransaction transactiedatum uitvoeringsdatum transaktionsdatum umsatzdatum belegdatum " +
			"fechaoperacion " +
			"fechadeoperacion foperacion foperativa dataoperazione datamovimento datalancamento dataoperacji",
		"valuedate effectivedate settlementdate valutadatum wertstellung wertstellungstag wert datevaleur " +
			"datedevaleur rentedatum " +
			"fechavalor fvalor datavaluta datavalor",
	},
	amountRole: {
		"amount transactionamount billingamount signedamount betrag umsatz buchungsbetrag montant " +
			"montantdeloperation bedrag " +
			"transactiebedrag importe monto importo montante belopp belob belop kwota",
		"net netamount netto", "value valor cantidad",
	},
	debitRole: {"debit debits debitamount amountdebit withdrawal withdrawals withdrawalamount withdrawalamt paidout " +
		"moneyout out outflow " +
		"spent soll belastung ausgang lastschrift montantdebit af debet cargo cargos debe debito addebiti uscite dare"},
	creditRole: {"credit credits creditamount amountcredit deposit deposits depositamount depositamt paidin " +
		"moneyin in inflow " +
		"received haben gutschrift eingang montantcredit bij abono abonos haber credito accrediti entrate avere"},
	directionRole: {"debitcredit creditdebit debitorcredit creditordebit drcr crdr dc cd creditdebitindicator " +
		"debitcreditindicator " +
		"debitcreditflag direction sign inout sollhaben sh sollhabenkennzeichen afbij debetcredit creditdebet " +
		"sens debehaber"},
	//nolint:misspell // Not English.
	feeRole: {"fee fees totalfees feeamount charges commission gebuhr gebuhren frais kosten comision"},
	balanceRole: {"balance runningbalance runningbal closingbalance ledgerbalance accountbalance " +
		"balanceaftertransaction resultingbalance " +
		"saldo kontostand saldonachbuchung solde saldonatrn saldonamutatie eindsaldo"},
	currencyRole: {
		"currency ccy currencycode accountcurrency wahrung waehrung devise monnaie monn munt muntsoort moneda " +
			"divisa moeda waluta",
	},
	accountRole: {
		"auftragskonto ibanauftragskonto ibanbban rekening rekeningnummer produit ownaccount",
		"account accountnumber accountno accountid bankaccount numerodecompte numerodecuenta",
		"iban kontonummer konto compte cuenta",
	},
	statusRole: {"status state transactionstatus statut etat estado stato", "info"},
	referenceRole: {
		"customerreference customerref yourreference paymentreference kundenreferenz zahlungsreferenz betalingskenmerk",
		"reference ref referencenumber referenceno refno refnumber transactionreference referenz referentie " +
			"referencia riferimento",
	},
	chequeRole: {"checknumber chequenumber checkno chequeno check cheque checknum checkorslip checkserialnumber " +
		"chqno chqrefno " +
		"schecknummer numerodecheque ndecheque"},
	endToEndRole: {"endtoendid endtoendreference kundenreferenzendtoend transactiereferentie"},
	bankIDRole: {
		"transactionid bankreference bankref fitid ndetransaction transaktionsid transaktionsnr transaktionscode",
		"id volgnr",
	},
	counterpartyRole: {
		"counterparty counterpartyname payee payeename payerpayee partnername merchant merchantname beneficiary " +
			"auftraggeberempfanger " +
			"auftraggeberbegunstigter begunstigterzahlungspflichtiger beguenstigterzahlungspflichtiger " +
			"begunstigterauftraggeber " +
			"empfangerzahlungspflichtiger namezahlungsbeteiligter zahlungsempfangerin zahlungsempfanger empfanger " +
			"naamtegenpartij " +
			"naamomschrijving namedescription tegenpartij beneficiaire contrepartie beneficiario",
		"name naam nom nombre",
	},
}

// The lines of the account's headings. A less sure one may be the other party's.
const (
	ownAccount = iota
	likelyAccount
)

// bookingDate is the line of the date's headings that a row gets only once it is booked.
const bookingDate = 0

// netAmount is the line of the amount's headings that is after fees.
const netAmount = 1

// vagueStatus is the line of the status's headings that may hold anything.
const vagueStatus = 1

var (
	// descriptionHeadings may also be numbered, as VWZ1 to VWZ14 are.
	descriptionHeadings = strings.Fields(
		"description transactiondescription details transactiondetails memo narrative narration " +
			"desc reason purpose postingtext bookingtext paymentdetails remittanceinformation additionalinformation " +
			"particulars text transactionremarks message notifications buchungstext verwendungszweck " +
			"vwz beschreibung " +
			"umsatztext mitteilung libelle libelleoperation libellesimplifie detaildelecriture " +
			"informationscomplementaires communication " +
			"omschrijving mededelingen mededeling " +
			"concepto descripcion " + //nolint:misspell // Not English.
			"detalle movimiento observaciones masdatos " +
			"descrizione causale " +
			"descricao historico opis tytul tekst")
	// remarkHeadings are often a person's own notes, so they only stand in for a description.
	remarkHeadings = strings.Fields("remarks remark notes note comments comment")
	// typeHeadings name columns that, at some banks, hold the direction.
	typeHeadings = strings.Fields("type transactiontype trantype details typ umsatztyp tipo")

	directions = byWord(map[table.Sign]string{
		table.Debit:  "d dr db dbit debit debet out withdrawal s soll belastung ausgang af debe cargo debito",
		table.Credit: "c cr crdt credit in deposit h haben gutschrift eingang bij haber abono credito",
	})
	// statuses are the words that leave no doubt. Any other is proved or asked about.
	statuses = byWord(map[meaning]string{
		booked: "booked posted cleared completed complete settled reconciled gebucht umsatzgebucht abgeschlossen " +
			"comptabilise geboekt voltooid contabilizado completado",
		notBooked: "pending pendingtransaction processing authorised authorized authorisation authorization " +
			"uncleared memo scheduled declined denied failed rejected reverted cancelled canceled void voided " +
			"vorgemerkt umsatzvorgemerkt offen ausstehend abgelehnt enattente refuse annule inbehandeling " +
			"gereserveerd geweigerd pendiente rechazado retenido",
	})

	// flags are the ways to write yes and no, by wordKey.
	flags = byWord(map[bool]string{true: "true yes y 1 x", false: "false no n 0 -"})

	// These find, in folded text, a reason to look closer.
	mentionsAmount     = regexp.MustCompile(`amount|amt|betrag|montant|bedrag|importe`)
	mentionsCurrency   = regexp.MustCompile(`currency(code)?|ccy|wahrung|devise|munt|moneda`)
	mentionsAccount    = regexp.MustCompile(`account|acct|konto|compte|rekening|cuenta|iban`)
	mentionsOtherParty = regexp.MustCompile(`counter|contre|gegen|tegen|benefi|paye[er]|` +
		`recipient|sender|partner|empfanger|beteiligt|^kontonummeriban$`)
	mentionsCard      = regexp.MustCompile(`(?i)card|karte|carte|kaart|tarjeta|\b(visa|amex)\b`)
	mentionsBank      = regexp.MustCompile(`(?i)checking|chequing|savings|money market|current|giro`)
	mentionsFee       = regexp.MustCompile(`Fee|(?i:(^|\PL)fee|charges?$|commission|geb(ü|ue?)hr|frais)`)
	mentionsRepayment = regexp.MustCompile(`(?i)payment.*thank ?you|thank ?you.*payment|payment received|directpay`)
	onlyDeposit       = regexp.MustCompile(`(?i)^(direct deposit\b|(deposit|payout|order)\PL*$)`)
	// kindsOfEntry are what a statement divides or sums its rows by.
	kindsOfEntry = regexp.MustCompile(`^((fee|charge|check|cheque|payment|purchase|transfer|refund|return|debit|` +
		`credit|deposit|withdrawal|addition|subtraction|item|transaction|sale)s|interest|paid|due|spending)$`)
	mentionsTown    = regexp.MustCompile(`(city|town|zip|zipcode|postcode|postalcode)$`)
	pendingMarks    = []string{"pending", "vorgemerkt", "en attente", "pendiente"}
	markedPending   = regexp.MustCompile(`(?i)(?:^|\PL)((?:\pL+ )?(` + strings.Join(pendingMarks, "|") + `))`)
	mentionsBalance = regexp.MustCompile(`balance|saldo|solde|kontostand`)
	mentionsStatus  = regexp.MustCompile(`status|statut|estado|(transaction|payment|transfer)state|` +
		`^(result|outcome)$`)
	mentionsBooked  = regexp.MustCompile(bookedWords)
	mentionsStart   = regexp.MustCompile(`start|begin|open|anfang|debut|ini[tcz]ial`)
	mentionsEnd     = regexp.MustCompile(`end(of|e|ing|$)|clos|eind|fin`)
	mentionsPending = regexp.MustCompile(`^(` + pendingWords + `)|[^s](` + pendingWords + `)|s(enattente|pendiente)`)
	timeOfDay       = regexp.MustCompile(`^\d\d?:\d\d`)
	// plainFlag names a column whose yes and no both say whether a row is booked.
	plainFlag      = regexp.MustCompile(`^(?:is|has)?(posted|booked|cleared|settled|completed|pending)$`)
	pendingHeading = headingAbout(pendingWords)
	statusHeading  = headingAbout(pendingWords + "|" + bookedWords)
	// stateCode matches the codes of American states that could not be short for a status, as OK, CO or CA could.
	stateCode = regexp.MustCompile(`^(A[KZ]|DC|FL|GA|HI|I[AL]|K[SY]|M[DINOST]|N[HJMVY]|OH|T[NX]|UT|V[AT]|W[IVY])$`)

	// These labels, folded, mark rows that are no transactions. A date may follow.
	openingLabel = summaryLabel(
		"(opening|beginning|starting|previous)balance|balancebroughtforward|broughtforward|balanceforward|" +
			"anfangssaldo|anfangsbestand|alterkontostand|altersaldo|letzterkontostand|soldeinitial|anciensolde|soldeprecedent|" +
			"beginsaldo|saldoinicial|saldoanterior|saldoiniziale")
	closingLabel = summaryLabel(
		"(closing|ending)balance|balancecarriedforward|endsaldo|schlusssaldo|endbestand|neuerkontostand|" +
			"neuersaldo|soldefinal|nouveausolde|eindsaldo|saldofinale?")
	totalLabel = summaryLabel(
		"(grand|sub)?totals?(of)?(amount|debits?|credits?|withdrawals|deposits|transactions|desmouvements|desoperations)?|" +
			"sum|summe|gesamt(summe|betrag)?|totaal|totaux|totale|(available|current|ledger)?balance|saldo|kontostand|solde")
)

const bookedWords = `posted|cleared|completed|booked|history|gebucht|comptabilis|geboekt`

const pendingWords = `pending|uncleared|unposted|notbooked|upcoming|scheduled|authori[sz]ation|` +
	`vorgemerkt|enattente|gereserveerd|pendiente`

func headingAbout(statuses string) *regexp.Regexp {
	return regexp.MustCompile(`^(operations|movimientos)?(` + statuses + `)[es]?` +
		`(transactions?|items|payments|charges|umsatze)?$`)
}

func summaryLabel(names string) *regexp.Regexp {
	return regexp.MustCompile(`^(` + names + `)((asof|asat|on|am|vom|per|au|al|op)?\d+)?$`)
}

func byWord[T comparable](lists map[T]string) map[string]T {
	meanings := map[string]T{}
	for meaning, words := range lists {
		for word := range strings.FieldsSeq(words) {
			meanings[word] = meaning
		}
	}
	return meanings
}

// heading is what a column's name tells.
type heading struct {
	role role
	rank int
	// symbol is the currency in a name such as "Amount (EUR)".
	symbol string
}

var knownHeadings = func() map[string]heading {
	lists := map[heading]string{}
	for role := range roles {
		for rank, names := range headings[role] {
			lists[heading{role: role, rank: rank}] = names
		}
	}
	return byWord(lists)
}()

var currencySuffix = regexp.MustCompile(`(?i)^(.*?)(?:[ _(\[]+(?:in |en )?)?\(?([a-z]{3}|euros?|[$£€¥])[)\]]?$`)

func headingOf(name string) (heading, bool) {
	if len(name) > longestLabel {
		return heading{}, false
	}
	if match := currencySuffix.FindStringSubmatch(width.Fold.String(name)); match != nil &&
		table.CurrencyOf(match[2], "") != "" {
		found, known := knownHeadings[table.Fold(match[1])]
		found.symbol = match[2]
		if known && slices.Contains([]role{amountRole, debitRole, creditRole, feeRole, balanceRole}, found.role) {
			return found, true
		}
	}
	found, known := knownHeadings[table.Fold(name)]
	return found, known
}

// heading is what a column's name tells, unless the table shows that the name has another sense here.
func (t *tableReader) heading(column int) (heading, bool) {
	name, c := t.table.Header.Text(column), t.content(column)
	found, known := headingOf(name)
	switch {
	case found.role == dateRole && isStatus(name) && c.holdsKinds():
		return heading{}, false // "Posted" says whether, not when
	case found.role == statusRole && (found.rank == vagueStatus || t.isAddress(column)) && !c.any(isStatus):
		return heading{}, false
	}
	return found, known
}

// isAddress reports whether a column is a town's, or a state's by its codes or the town beside it.
func (t *tableReader) isAddress(column int) bool {
	name := func(column int) string { return table.Fold(t.table.Header.Text(column)) }
	isTown := func(column int) bool { return mentionsTown.MatchString(name(column)) }
	return isTown(column) || name(column) == "state" &&
		(isTown(column-1) || isTown(column+1) || t.content(column).any(stateCode.MatchString))
}

func isKindOfEntry(word string) bool { return kindsOfEntry.MatchString(table.Fold(word)) }

func isRemarkHeading(name string) bool { return slices.Contains(remarkHeadings, table.Fold(name)) }

func isDescriptionHeading(name string) bool {
	return slices.Contains(descriptionHeadings, strings.TrimRight(table.Fold(name), "0123456789"))
}

func directionOf(text string) table.Sign {
	switch text {
	case "+":
		return table.Credit
	case "-":
		return table.Debit
	}
	return directions[table.Fold(text)]
}
