package reports

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "unclaimed-property", Title: "Unclaimed property", Type: "Unclaimed_Property", Order: 74,
		Summary: "What has lain unclaimed and for how long, by state", Takes: onADay,
	}, openUnclaimedProperty)
}

type unclaimedProperty struct {
	Heading
	Moves         []unclaimedItem `json:"moves" doc:"Those that are neither claimed nor remitted."`
	States        []stateTotal    `json:"states"`
	Total         domain.Amount   `json:"total"`
	Other         domain.Amount   `json:"other" doc:"Put in the account by opening balances and manual entries."`
	LedgerBalance domain.Amount   `json:"ledger_balance" doc:"Of UNCLAIMED_PROPERTY, which total + other equals."`
}

type unclaimedItem struct {
	ID      domain.ID             `json:"id"`
	State   *string               `json:"state"`
	Party   party                 `json:"party"`
	Source  trade.UnclaimedSource `json:"source"`
	Since   domain.Date           `json:"since" doc:"When the money became owed."`
	Days    int                   `json:"days"`
	MovedOn domain.Date           `json:"moved_on"`
	Amount  domain.Amount         `json:"amount"`
}

type stateTotal struct {
	State  *string       `json:"state"`
	Count  int64         `json:"count"`
	Oldest *domain.Date  `json:"oldest"`
	Amount domain.Amount `json:"amount"`
	// Claimed is not net of what the state has paid back, since a bank line is booked to no state.
	Claimed domain.Amount `json:"claimed_after_remittance" doc:"All that owners have claimed of what the state has."`
}

// heldMove is a move whose money was in unclaimed property at the end of a day.
type heldMove struct {
	ID, PartyID domain.ID
	State       string
	Source      trade.UnclaimedSource
	Since       domain.Date
	MovedAt     time.Time
	Amount      domain.Amount
}

// findHeldMoves lists the moves by state, and within a state the oldest first.
func findHeldMoves(tx *store.Tx, r *Report, end time.Time) (held []heldMove, _ error) {
	voidedLater, err := store.Remittances.Find(
		tx.From(store.Remittances).Where("remitted_at < ? AND voided_on > ?", end, r.EffectiveDate))
	if err != nil {
		return nil, err
	}
	wasRemitted := map[domain.ID]bool{}
	for _, remittance := range voidedLater {
		for _, id := range remittance.VoidedMoveIDs {
			wasRemitted[id] = true
		}
	}
	moves := tx.From(store.UnclaimedMoves).Where("currency = ? AND moved_at < ?", r.Currency, end).
		Where("claimed_at IS NULL OR claimed_at >= ?", end).Where("remitted_at IS NULL OR remitted_at >= ?", end).
		Select("id, party_id, state, source, owed_since, moved_at, amount")
	err = db.EachRow(moves, func(move heldMove) error {
		if !wasRemitted[move.ID] {
			move.Since = cmp.Or(move.Since, domain.DateOf(move.MovedAt, tx.Book.Zone))
			held = append(held, move)
		}
		return nil
	})
	slices.SortFunc(held, func(a, b heldMove) int {
		return cmp.Or(cmp.Compare(a.State, b.State), cmp.Compare(a.Since, b.Since), a.ID.Compare(b.ID))
	})
	return held, err
}

func findStateTotals(tx *store.Tx, r *Report, end time.Time, held []heldMove) (totals []stateTotal, _ error) {
	byState := map[string]stateTotal{}
	for _, move := range held {
		total := byState[move.State]
		total.Oldest = cmp.Or(total.Oldest, &move.Since)
		total.Count++
		total.Amount += move.Amount
		byState[move.State] = total
	}
	claimed := tx.From(store.UnclaimedMoves).Group("state").Select("state, "+db.Sum("amount")).
		Where("currency = ? AND claimed_at < ? AND remitted_at < ?", r.Currency, end, end)
	err := db.EachRow(claimed, func(row struct {
		State  string
		Amount domain.Amount
	}) error {
		total := byState[row.State]
		total.Claimed = row.Amount
		byState[row.State] = total
		return nil
	})
	for _, state := range slices.Sorted(maps.Keys(byState)) {
		total := byState[state]
		total.State = orNull(state)
		totals = append(totals, total)
	}
	return totals, err
}

func openUnclaimedProperty(tx *store.Tx, r *Report) (*unclaimedProperty, error) {
	end := r.EffectiveDate.AddDays(1).Start(tx.Book.Zone)
	held, err := findHeldMoves(tx, r, end)
	if err != nil {
		return nil, err
	}
	body := &unclaimedProperty{Heading: r.Heading}
	if body.States, err = findStateTotals(tx, r, end, held); err != nil {
		return nil, err
	}
	account, balance, err := r.balanceOf(tx, domain.UnclaimedProperty, r.toDate())
	if err != nil {
		return nil, err
	}
	body.LedgerBalance = balance
	body.Total = domain.Sum(held, func(move heldMove) domain.Amount { return move.Amount })
	if body.Other, err = findOtherUnclaimed(tx, r, account.ID); err != nil {
		return nil, err
	}
	items := inChunks(tx, held, func(chunk []heldMove) (shown []unclaimedItem, _ error) {
		parties, err := findParties(tx, domain.IDsOf(chunk, func(move heldMove) domain.ID { return move.PartyID }))
		for _, move := range chunk {
			shown = append(shown, unclaimedItem{
				ID: move.ID, State: orNull(move.State), Party: parties[move.PartyID], Source: move.Source,
				Since: move.Since, Days: r.EffectiveDate.DaysSince(move.Since),
				MovedOn: domain.DateOf(move.MovedAt, tx.Book.Zone), Amount: move.Amount,
			})
		}
		return shown, err
	})
	stream(r, &body.Moves, items)

	r.Tables = []Table{{
		Name: "moves", Title: "Unclaimed property",
		Columns: []Column{
			{"State", TextCell}, {"Owed to", TextCell}, {"Source", TextCell}, {"Since", DateCell},
			{"Days", NumberCell}, {"Moved", DateCell}, {"Amount", AmountCell},
		},
		Rows: rowsOf(items, func(item unclaimedItem) Row {
			return rowOf(DetailRow, stateCell(item.State), item.Party.cell(), textCell(item.Source),
				dateCell(item.Since), numberCell(int64(item.Days)), dateCell(item.MovedOn), r.amount(item.Amount)).
				in(stateCell(item.State).Text)
		}, totalRow(7, r.amount(body.Total))),
	}, {
		Name: "states", Title: "By state",
		Columns: []Column{
			{"State", TextCell}, {"Moves", NumberCell}, {"Oldest", DateCell},
			{"Claimed after remittance", AmountCell}, {"Unclaimed", AmountCell},
		},
		Rows: eachOf(r.stateRows(body, account)),
	}}
	return body, nil
}

// findOtherUnclaimed adds up the lines on unclaimed property that no move and no remittance made.
func findOtherUnclaimed(tx *store.Tx, r *Report, account domain.ID) (other domain.Amount, err error) {
	err = tx.From(store.Lines).Select(db.Sum("-lines.amount")).
		Joins("JOIN entries e ON e.business_id = lines.business_id AND e.number = lines.entry_number").
		Where("account_id = ? AND lines.currency = ? AND lines.date <= ?", account, r.Currency, r.EffectiveDate).
		Where(db.IsNot("e.source_kind", trade.KindRemittance)).
		Where("NOT EXISTS (SELECT 1 FROM unclaimed_moves m WHERE " + tx.Owns("m") + " AND m.id = e.part_id)").
		Scan(&other).Error
	return other, err
}

func stateCell(state *string) Cell { return textCell(*cmp.Or(state, new("Unknown"))) }

func (r *Report) stateRows(body *unclaimedProperty, account domain.Account) (rows []Row) {
	for _, total := range body.States {
		state := stateCell(total.State)
		rows = append(rows, subtotal(DetailRow, state.Text, state, numberCell(total.Count),
			dateCell(*cmp.Or(total.Oldest, new(domain.Date))), r.side(total.Claimed), r.amount(total.Amount)))
	}
	beside := func(label string, figure Cell) Row {
		return rowOf(DetailRow, textCell(label), Cell{}, Cell{}, Cell{}, figure)
	}
	rows = append(rows, totalRow(5, r.amount(body.Total)))
	if body.Other != 0 {
		rows = append(rows, beside("Opening balances and manual entries", r.amount(body.Other)))
	}
	inLedger := r.figure(body.LedgerBalance, linesOf(account.ID, r.toDate(), NetCredit))
	return append(rows, beside(account.Name+" in the ledger", inLedger))
}
