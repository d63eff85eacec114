package opening_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
)

func read(text string, ignored ...string) (opening.File, error) {
	return opening.Read(context.Background(), []byte(text), opening.Options{Currency: domain.USD, Ignored: ignored})
}

func workbook(t *testing.T, rows ...[]any) string {
	book := excelize.NewFile()
	for i, row := range rows {
		first, err := excelize.CoordinatesToCellName(1, i+1)
		require.NoError(t, err)
		require.NoError(t, book.SetSheetRow("Sheet1", first, &row))
	}
	data, err := book.WriteToBuffer()
	require.NoError(t, err)
	return data.String()
}

func TestFilesAsPeopleSaveThemGiveTheSameRows(t *testing.T) {
	want := []opening.Row{
		{
			Type: opening.OpenSale, ID: "#1001", Customer: "Zoë", Amount: 123450, Currency: domain.USD,
			Date: "2025-11-28",
		},
		{Type: opening.OpenStoreCredit, Customer: "Zoë", Amount: 4000, Currency: domain.USD},
	}
	for name, text := range map[string]string{
		"clean":       "type,id,customer,amount,date\nSALE,#1001,Zoë,1234.50,2025-11-28\nSTORE_CREDIT,,Zoë,40.00,\n",
		"continental": "Balances at year end\r\n\r\nType;ID;Customer;Amount;Date\r\nsale;#1001;Zo\xeb;1.234,50;28.11.2025\r\nStore credit;;Zo\xeb;40,00;\r\nTotal;;;1.274,50;\r\n",
		"american": "\ufeffID\tKIND\tCUSTOMER " +
			"ID\tBALANCE\tDATE\n#1001\tSale\tZoë\t$1,234.50\t11/28/2025\n\tstore-credit\tZoë\t40.00 CR\t\n",
		"with comments": "type,id,customer,amount,date\n# sales, then credit, " +
			"by date\nSALE,#1001,Zoë,1234.50,2025-11-28\n#SALE,old,Zoë,5.00,\nSTORE_CREDIT,,Zoë,40.00,\n",
		"workbook": workbook(t, []any{"Opening balances"}, []any{"Type", "ID", "Customer", "Amount", "Date"},
			[]any{"SALE", "#1001", "Zoë", 1234.5, 45989}, []any{"STORE_CREDIT", nil, "Zoë", 40}),
	} {
		file, err := read(text)
		require.NoError(t, err, name)
		require.Equal(t, want, file.Rows, name)
	}
}

func TestNoRowIsDroppedOrGuessedAt(t *testing.T) {
	const header = "type,id,customer,amount,date\nSALE,first,c,1,\n"
	for text, want := range map[string]string{
		header +
			",#1001,c,90.00,\n": `line 3, type: "" is not one of`,
		header + "#N/A,s,c,90.00,\n": `line 3, type: "#N/A" is not one of`,
		header + "SALE,s,c,n/a,\n":   `line 3, amount: "n/a" is not an amount`,
		header +
			"SALE,s,c,\"1,500\",\n": `line 3, amount: "1,500" could be`,
		header + "SALE,s,c,90.00,01/02/2025\n":  `line 3, date: "01/02/2025"`,
		header + "SALE,1.23457E+15,c,90.00,\n":  `line 3, id: "1.23457E+15" has lost digits`,
		"type,amount,refnded\nSALE,90.00,10.00": `line 2, refnded: the template has no such column`,
		workbook(t, []any{"type", "id", "amount"},
			[]any{"SALE", 1234567890123450, 90}): `line 2, id: "1234567890123450" has lost digits`,
	} {
		_, err := read(text)
		require.ErrorContains(t, err, want)
	}
	file, err := read("type,amount,Checked by\nSALE,90.00,me", "checked by")
	require.NoError(t, err)
	require.Equal(t, []opening.Row{{Type: opening.OpenSale, Amount: 9000, Currency: domain.USD}}, file.Rows)
}
