package writer

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// Request is who asks for a change, to which book, and on what terms.
type Request struct {
	Business       domain.ID
	KeyID          domain.ID
	IdempotencyKey string
	Fingerprint    domain.Hash // of the request as it was sent
	DryRun         bool
	// Precondition, if given, may refuse the change in the book's turn. A repeat is not asked.
	Precondition func(*store.Tx) error

	Outcome Outcome // set by Do

	formerFingerprints []domain.Hash // what it was under secret keys that have been replaced
}

// Blind keys the fingerprint of a request that holds a secret.
func (r *Request) Blind(vault *domain.Vault) {
	r.Fingerprint, r.formerFingerprints = vault.Blind(r.Fingerprint)
}

// Outcome is what a command did, beside its result.
type Outcome struct {
	Replayed bool                // the request had been made before, and nothing was posted
	Entries  []store.EntryDetail // of a dry run: what it would have posted
}

// Command is one change to a book. Its functions may run more than once, so
// they must have no effect outside the transaction.
type Command[T any] struct {
	// Kind is the scope of its idempotency keys.
	Kind domain.Kind
	// ExternalID is the token or external id of the object that it makes, if any.
	ExternalID string
	// Alone gives a long command a transaction of its own.
	Alone bool
	// Want may name rows to load together with the lock, saving a round trip.
	Want func(tx *store.Tx)
	// Decide loads documents and calls the Book's rules. It returns the id of
	// the object that a repeat of the request should get.
	Decide func(tx *store.Tx) (domain.ID, error)
	// Show loads the answer, after Decide or in place of it.
	Show func(tx *store.Tx, id domain.ID) (T, error)
}

// Do runs a command in its book's turn, and returns once that is durable.
func Do[T any](ctx context.Context, w *Writer, request *Request, command Command[T]) (T, error) {
	header := request.headerClaim(command.Kind)
	want := func(tx *store.Tx) { command.want(tx, header) }
	return await(ctx, w, request, command.Alone, want, func(tx *store.Tx) (T, error) {
		return command.run(tx, request, header)
	})
}

func (c Command[T]) run(tx *store.Tx, request *Request, header string) (none T, _ error) {
	id, replayed, err := c.decideOnce(tx, request, header, request.Fingerprint)
	if err != nil {
		return none, err
	}
	request.Outcome.Replayed = replayed
	return c.Show(tx, id)
}

func await[T any](
	ctx context.Context, w *Writer, request *Request, alone bool, want func(*store.Tx),
	decide func(*store.Tx) (T, error),
) (T, error) {
	var result, none T
	err := w.submit(request.Business, &job{
		ctx: ctx, key: request.KeyID, alone: alone || request.DryRun, dryRun: request.DryRun, want: want,
		decide: func(tx *store.Tx) (err error) {
			if result, err = decide(tx); err == nil && request.DryRun {
				request.Outcome.Entries, err = tx.EntryDetails(tx.Posted())
			}
			return err
		},
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

func (r *Request) headerClaim(kind domain.Kind) string {
	if r.IdempotencyKey == "" {
		return ""
	}
	return domain.HeaderClaimName(kind, r.IdempotencyKey)
}

func externalClaim(kind domain.Kind, externalID string) string {
	if externalID == "" {
		return ""
	}
	return domain.ClaimName(kind, externalID)
}

func (c Command[T]) want(tx *store.Tx, header string) {
	tx.WantClaim(header)
	tx.WantClaim(externalClaim(c.Kind, c.ExternalID))
	if c.Want != nil {
		c.Want(tx)
	}
}

// decideOnce decides the command unless one of its two keys shows it to be a repeat.
func (c Command[T]) decideOnce(
	tx *store.Tx, request *Request, header string, fingerprint domain.Hash,
) (domain.ID, bool, error) {
	replayed := true
	byHeader := idempotencyKey{header, domain.HeaderField, request.IdempotencyKey}
	byExternalID := externalKey(c.Kind, c.ExternalID)
	id, err := byHeader.once(tx, request.Fingerprint, request.formerFingerprints, func() (domain.ID, error) {
		return byExternalID.once(tx, fingerprint, request.formerFingerprints, func() (domain.ID, error) {
			replayed = false
			if request.Precondition != nil {
				if err := request.Precondition(tx); err != nil {
					return domain.ID{}, err
				}
			}
			id, err := c.Decide(tx)
			if err != nil {
				return id, err
			}
			return id, tx.Conclude()
		})
	})
	return id, replayed, err
}

// Once makes an object unless its external id has been used. If the same
// request used it, it returns that object's id; if another did, it refuses.
func Once(
	tx *store.Tx, kind domain.Kind, externalID string, fingerprint domain.Hash, create func() (domain.ID, error),
) (domain.ID, error) {
	return externalKey(kind, externalID).once(tx, fingerprint, nil, create)
}

// idempotencyKey is the name of a claim, with the field and the text that the caller sent.
type idempotencyKey struct{ name, field, text string }

func externalKey(kind domain.Kind, externalID string) idempotencyKey {
	return idempotencyKey{externalClaim(kind, externalID), "external_id", externalID}
}

func (k idempotencyKey) once(
	tx *store.Tx, fingerprint domain.Hash, former []domain.Hash, create func() (domain.ID, error),
) (domain.ID, error) {
	claim, err := tx.Claim(k.name)
	if err != nil {
		return domain.ID{}, err
	}
	if claim != nil && slices.Contains(former, claim.Fingerprint) {
		return claim.ObjectID, nil
	}
	if claim != nil {
		return claim.ObjectID, claim.CheckRepeat(k.field, k.text, fingerprint)
	}
	tx.Fingerprint = fingerprint
	id, err := create()
	if err != nil {
		return id, err
	}
	// Looking again records the changes, whose rules may have claimed the name themselves.
	if claim, err = tx.Claim(k.name); err == nil && claim == nil && k.name != "" {
		tx.Fingerprint = fingerprint
		err = tx.TakeClaim(k.name, id)
	}
	return id, err
}

// ShowNothing is the Show of a command that has no answer.
func ShowNothing(*store.Tx, domain.ID) (struct{}, error) { return struct{}{}, nil }
