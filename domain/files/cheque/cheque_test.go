package cheque_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/cheque"
)

func TestPositivePayFollowsTheBanksLayout(t *testing.T) {
	notices := []cheque.Notice{
		{Face: cheque.Face{Number: 7001, Date: "2026-04-01", Amount: 12345, Payee: `Café "Fictif", Ltd`}},
		{Face: cheque.Face{Number: 12, Date: "2025-12-31", Amount: 5, Payee: "=1+1"}, IsVoid: true},
	}
	for want, layout := range map[string]cheque.Layout{
		"0012,7001,2026-04-01,123.45,\"Café \"\"Fictif\"\", Ltd\",ISSUE\r\n0012,12,2025-12-31,0.05,'=1+1,VOID\r\n": {},
		"I,7001,040126,123.45,Café\r\nC,12,123125,0.05,'=1+\r\n": {
			Columns:    []cheque.Column{cheque.Status, cheque.Number, cheque.Date, cheque.Amount, cheque.Payee},
			DateFormat: "MMDDYY", IssueCode: "I", VoidCode: "C", PayeeLength: 4,
		},
		"number,blank,cents,date,status\r\n7001,,12345,04/01/2026,ISSUE\r\n12,,5,12/31/2025,VOID\r\n": {
			Columns:    []cheque.Column{cheque.Number, cheque.Blank, cheque.Cents, cheque.Date, cheque.Status},
			DateFormat: "MM/DD/YYYY", Header: true,
		},
	} {
		require.NoError(t, layout.Validate())
		written, err := layout.Write("0012", domain.USD, notices)
		require.NoError(t, err)
		require.Equal(t, want, string(written))
	}
}

func TestALayoutMustTellAVoidFromAnIssue(t *testing.T) {
	for fault, layout := range map[string]cheque.Layout{
		"must have status": {Columns: []cheque.Column{cheque.Number, cheque.Amount}},
		"must have number": {Columns: []cheque.Column{cheque.Number, cheque.Status}},
		"must differ":      {IssueCode: "VOID"},
	} {
		require.ErrorContains(t, layout.Validate(), fault)
	}
}

func TestPrintedTextStaysText(t *testing.T) {
	written, err := cheque.Print(domain.USD, []cheque.Letter{{
		Face:    cheque.Face{Number: 1, Date: "2026-04-01", Amount: 100, Payee: "'t Voorbeeld"},
		Address: domain.MailingAddress{Line1: "+1", Line2: "-2", City: "@c", State: "=s", PostalCode: "02134"},
		Memo:    "\n=two\nlines", Reference: "\t=r",
	}})
	require.NoError(t, err)
	require.Contains(t, string(written),
		"\r\n1,2026-04-01,1.00,USD,'t Voorbeeld,'+1,'-2,'@c,'=s,02134,,'=two lines,'=r,")
}
