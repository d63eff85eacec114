package settlements

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/ledger/backlog"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// atOnceRows is the most rows of a file that is posted in one transaction.
const atOnceRows = 2 * backlog.TurnRows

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
// them. No row can be refused, and if the server stops, any other posts the rest.
func (s *Service) Import(ctx context.Context, request *writer.Request, upload Upload) (Report, error) {
	file, err := settlement.Read(ctx, upload.Data, upload.Settings)
	if err != nil {
		return Report{}, err
	}
	file.Processor = cmp.Or(upload.Processor, file.Processor)
	if err := settling.CheckFile(file); err != nil {
		return Report{}, err
	}
	var packed []byte
	if len(file.Rows) > atOnceRows && !request.DryRun {
		if packed, err = backlog.Pack(file.Rows); err != nil {
			return Report{}, err
		}
	}
	if !request.DryRun {
		if _, err := Imports.ResumeBook(ctx, s.writer, request.Business, nil); err != nil {
			return Report{}, err
		}
	}
	digest := digestOf(file)
	repeated := false
	report, err := writer.Do(ctx, s.writer, request, writer.Command[Report]{
		Kind: settling.KindSettlement, Alone: true, Show: findReport,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			accepted, err := accept(tx, file, upload.Name, digest)
			repeated = !tx.IsNew(accepted.ID)
			if err != nil {
				return accepted.ID, err
			}
			if packed != nil {
				tx.Book.Save(accepted)
				tx.Book.Save(domain.Backlog{ID: accepted.ID, Content: packed})
				return accepted.ID, nil
			}
			for err == nil && accepted.Status == settling.Posting {
				err = cmp.Or(ctx.Err(), advance(tx, &accepted, file.Rows), tx.ForgetAllBut(backlog.ShownEntries))
			}
			return accepted.ID, err
		},
	})
	request.Outcome.Replayed = request.Outcome.Replayed || repeated
	if err != nil || report.Status != settling.Posting {
		return report, err
	}
	if err := Imports.Finish(ctx, s.writer, request, report.ID, file.Rows, upload.Progress); err != nil {
		return Report{}, err
	}
	return s.Report(ctx, request.Business, report.ID)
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
		settling.UpdateBatch(tx.Book, batch, &accepted, said, file.StatesPayouts, claimed)
	}
	return accepted, nil
}

// digestOf is the same for files that have the same rows in the same payouts, however they were saved.
func digestOf(file settlement.File) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %v\n", file.Processor, file.Payouts)
	for _, row := range file.Rows {
		fmt.Fprintf(sum, "%q %q %d %d\n", row.RowKey, row.PayoutReference, row.Gross, row.Fee)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
