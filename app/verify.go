package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/verify"
)

type verifySettings struct {
	business      string
	head          string
	rebuildTotals bool
	progress      bool
}

func verifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "verify",
		Short: "Prove the books against their hash chain, totals, documents and caps",
		Long: "Prove the books against their hash chain, totals, documents and caps. " +
			"It reads one snapshot of each book, so servers may keep running. " +
			"It names the first fault of each book, and then exits 1.",
		Args: cobra.NoArgs,
	}
	database := addLedgerFlags(command)
	settings := &verifySettings{}
	flags := command.Flags()
	flags.StringVar(&settings.business, "business", "",
		"the id of the one business to verify (default all; with --head, the first)")
	flags.StringVar(&settings.head, "head", "",
		"NUMBER:HASH of a recorded head, to prove that history up to it was not rewritten")
	flags.BoolVar(&settings.rebuildTotals, "rebuild-totals", false,
		"first rebuild the daily and party totals from the lines; writes wait meanwhile")
	flags.BoolVar(&settings.progress, "progress", false,
		"print progress line by line, for a log; a terminal shows it anyway")
	command.RunE = database.run(settings.verify)
	return command
}

func (s *verifySettings) verify(command *cobra.Command, l *ledger, _ []string) error {
	ctx, out := command.Context(), command.OutOrStdout()
	var options verify.Options
	if s.head != "" {
		head, err := verify.ParseHead(s.head)
		if err != nil {
			return domain.Within("--head", err)
		}
		options.Head = &head
	}
	businesses, err := s.businesses(ctx, l)
	if err != nil {
		return err
	}
	var outcome error
	for _, business := range businesses {
		bar := newProgressBar(command.ErrOrStderr(), "Verifying")
		options.Progress = func(p verify.Progress) {
			bar.Describe(p.String())
			bar.show(p.Step-1, p.Steps)
		}
		if s.progress {
			bar.clear()
			options.Progress = func(p verify.Progress) { fmt.Fprintln(command.ErrOrStderr(), p) }
		}
		head, err := s.verifyBook(ctx, l, business.ID, options)
		bar.clear()
		switch fault, unsound := errors.AsType[*verify.Fault](err); {
		case unsound:
			fmt.Fprintf(out, "FAULT %s %q: %s\n", business.ID, business.LegalName, fault)
			outcome = exitStatus(1)
		case err != nil:
			return fmt.Errorf("business %s: %w", business.ID, err)
		default:
			fmt.Fprintf(out, "ok    %s %q: head %s\n", business.ID, business.LegalName, head)
		}
	}
	return outcome
}

func (s *verifySettings) businesses(ctx context.Context, l *ledger) ([]domain.Business, error) {
	if s.business == "" && s.head == "" {
		all, err := l.access.AllBusinesses(ctx)
		if err == nil && len(all) == 0 {
			err = errors.New("this database has no business to verify; the first start of contra serve makes one")
		}
		return all, err
	}
	find := l.business
	if s.rebuildTotals {
		find = l.businessToChange
	}
	id, err := find(ctx, s.business)
	if err != nil {
		return nil, err
	}
	business, err := l.access.Business(ctx, id)
	return []domain.Business{business}, err
}

func (s *verifySettings) verifyBook(
	ctx context.Context, l *ledger, business domain.ID, options verify.Options,
) (verify.Head, error) {
	if s.rebuildTotals {
		if err := verify.RebuildTotals(ctx, l.writer, business, options); err != nil {
			return verify.Head{}, err
		}
	}
	return verify.Book(ctx, l.db, business, options)
}
