package settlements

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	// turnRows is the most rows that one turn of the writer posts.
	turnRows = 500
	// atOnceRows is the most rows of a file that is posted in one transaction.
	atOnceRows = 2 * turnRows
	// shownEntries is how many entries a dry run shows.
	shownEntries = 1000
)

// Upload is a settlement file as it was sent.
type Upload struct {
	Name      string
	Data      []byte
	Settings  table.Settings
	Processor string // what the book calls the processor, if not its format's name
	// Progress, if set, hears how many steps are done.
	Progress func(done, total int)
}

// Import records the rows of a file that the book lacks, and builds their payouts. The whole file is read
// first, and one transaction accepts it. A large one is then posted in many, so that other writes go between
// them. No row can be refused, and if the server stops, the next one to run Resume posts the rest.
func (s *Service) Import(ctx context.Context, request *writer.Request, upload Upload) (Report, error) {
	file, err := settlement.Read(ctx, upload.Data, upload.Settings)
	if err != nil {
		return Report{}, err
	}
	file.Processor = cmp.Or(upload.Processor, file.Processor)
	if err := settling.CheckFile(file); err != nil {
		return Report{}, err
	}
	var backlog []byte
	if len(file.Rows) > atOnceRows && !request.DryRun {
		if backlog, err = pack(file.Rows); err != nil {
			return Report{}, err
		}
	}
	if !request.DryRun {
		if err := s.resumeBook(ctx, request.Business); err != nil {
			return Report{}, err
		}
	}
	digest, repeated := digestOf(file), false
	report, err := writer.Do(ctx, s.writer, request, writer.Command[Report]{
		Kind: settling.KindSettlement, Alone: true, Show: findReport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			accepted, err := accept(tx, file, upload.Name, digest)
			repeated = !tx.IsNew(accepted.ID)
			if err != nil {
				return accepted.ID, err
			}
			if backlog != nil {
				tx.Book.Save(accepted)
				tx.Book.Save(settling.Backlog{ID: accepted.ID, Content: backlog})
				return accepted.ID, nil
			}
			for err == nil && accepted.Status == settling.Posting {
				err = cmp.Or(ctx.Err(), advance(tx, &accepted, file.Rows), tx.ForgetAllBut(shownEntries))
			}
			return accepted.ID, err
		},
	})
	request.Outcome.Replayed = request.Outcome.Replayed || repeated
	if err != nil || report.Status != settling.Posting {
		return report, err
	}
	// The file is accepted, so a caller that goes away no longer stops it.
	if err := s.finish(context.WithoutCancel(ctx), request, report.ID, file.Rows, upload.Progress); err != nil {
		return Report{}, interrupted(report.ID, err)
	}
	return s.Report(ctx, request.Business, report.ID)
}

func interrupted(id domain.ID, err error) error {
	if domain.AsRefusal(err) == nil {
		return err
	}
	return domain.Refuse(domain.CodeUnavailable, "settlement %s is stored, but the book could not post all of it "+
		"yet; it goes on by itself, or when you import the file again", id)
}

// accept starts an import, and takes in what its file says of payouts.
func accept(tx *store.Tx, file settlement.File, name, digest string) (accepted settling.Settlement, _ error) {
	same, err := store.SettlementsByDigest.All(tx, digest)
	if err != nil {
		return accepted, err
	}
	if last := len(same) - 1; last >= 0 && same[last].Status != settling.Withdrawn {
		accepted = same[last]
	} else if err := checkAgainstBook(tx, file); err != nil {
		return accepted, err
	}
	if accepted, err = settling.Accept(tx.Book, accepted, file, name, digest); err != nil {
		return accepted, err
	}
	for _, said := range file.Payouts {
		store.BatchesByKey.Want(tx, settling.BatchKey(accepted.Processor, said.Reference, said.Currency))
		tx.WantClaim(domain.ClaimName(banking.KindPayout, said.Reference))
	}
	for _, said := range file.Payouts {
		batch, err := findBatch(tx, accepted.Processor, said.Reference, said.Currency)
		if err != nil {
			return accepted, err
		}
		claimed, _, err := claimedPayout(tx, said.Reference)
		if err != nil {
			return accepted, err
		}
		settling.Hear(tx.Book, batch, &accepted, said, file.StatesPayouts, claimed)
	}
	return accepted, nil
}

// advance takes the next steps of an import, as many as suit one turn.
func advance(tx *store.Tx, s *settling.Settlement, rows []settlement.Row) error {
	budget := turnRows
	if s.Done < len(rows) {
		next := rows[s.Done:min(s.Done+budget, len(rows))]
		if err := postAll(tx, s, next); err != nil {
			return err
		}
		s.Done += len(next)
		budget -= len(next)
	}
	for ; budget > 0 && s.Done < s.Steps(); s.Done++ {
		size, err := payOut(tx, s.BatchIDs[s.Done-len(rows)])
		if err != nil {
			return err
		}
		budget -= size + 1
	}
	settling.Advance(tx.Book, s)
	return nil
}

func postAll(tx *store.Tx, s *settling.Settlement, rows []settlement.Row) error {
	if err := preload(tx, *s, rows); err != nil {
		return err
	}
	for _, row := range rows {
		if err := post(tx, s, row); err != nil {
			return err
		}
	}
	return nil
}

// preload fetches what some rows need in a few round trips, instead of a few each.
func preload(tx *store.Tx, s settling.Settlement, rows []settlement.Row) error {
	return tx.Rehearse(len(rows), func(i int) error {
		tried := s
		wantNames(tx, settling.Row{Row: rows[i]})
		return post(tx, &tried, rows[i])
	})
}

// post records a row. One that the book has already gains its payout, and is placed again if it is an exception.
func post(tx *store.Tx, s *settling.Settlement, read settlement.Row) error {
	stored, err := store.RowsByKey.All(tx, read.RowKey)
	if err != nil {
		return err
	}
	batch, err := findBatch(tx, s.Processor, read.PayoutReference, read.Currency)
	if err != nil || batch.ByHand {
		return err
	}
	row, isRepeat := settling.Repeated(read, standing(stored))
	if isRepeat {
		s.RestOn(row.SettlementID)
	} else {
		row = settling.NewRow(tx.Book, s, read)
	}
	row.Join(batch, read, s.ID)
	s.List(row.BatchID)
	if isRepeat && row.Exception == "" {
		tx.Book.Save(row)
		return nil
	}
	row.Learn(read)
	row.Fails = read.Fails
	row.PlacedBy = s.ID
	return search{tx: tx, row: &row}.placeOrSuspend()
}

func standing(rows []settling.Row) []settling.Row {
	return slices.DeleteFunc(rows, func(row settling.Row) bool { return !row.Stands() })
}
