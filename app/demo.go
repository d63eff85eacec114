package app

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http"
	"github.com/contraledger/contra/ledger/writer"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo",
		Short: "Serve a year of fictional activity, to look around in",
		Long: "Serve a year of fictional activity, to look around in. It has a temporary database of its own, " +
			"which is deleted when it stops.",
		Args: cobra.NoArgs,
	}
	address := command.Flags().String("addr", "127.0.0.1:8080", "the address to listen on")
	var options activity.Options
	command.Flags().Uint64Var(&options.Seed, "seed", 1, "another seed gives other figures")
	command.Flags().IntVar(&options.Days, "days", 365, "the days of activity, from 30 to 3650")
	command.RunE = func(command *cobra.Command, args []string) error {
		if options.Days < 30 || options.Days > 3650 {
			return fmt.Errorf("--days must be from 30 to 3650, not %d", options.Days)
		}
		listener, err := net.Listen("tcp", *address)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --addr", err)
		}
		defer listener.Close()
		// There is no --db, so neither a flag nor CONTRA_DB can point the demo at a real book.
		folder, err := os.MkdirTemp("", "contra-demo-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		file := filepath.Join(folder, "demo.db")
		database := ledgerSettings{database: file, secretKey: randomSecretKey(), create: true}
		return database.run(func(command *cobra.Command, l *ledger, _ []string) error {
			fmt.Fprintf(command.ErrOrStderr(), "Making %d days of fictional activity...\n", options.Days)
			business, secret, err := fillDemo(command.Context(), l, options)
			if err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), demoGreeting, listener.Addr(), secret, business, file)
			log := slog.New(slog.NewJSONHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
			return http.Serve(command.Context(), listener, http.NewRouter(l.writer, l.access, log), 30*time.Second)
		})(command, args)
	}
	return command
}

const demoGreeting = `Contra is serving on http://%s

Open that address in a browser, and sign in with this key.

Admin key (for this demo only): %s
First business: %s
Database: %s

The APIs answer too:
  curl -H "Authorization: Bearer %[2]s" http://%[1]s/v1/businesses/%[3]s/reports/refunds

Ctrl-C stops the demo, and deletes its database.
`

// fillDemo makes a business and its activity, and gives an admin key's secret.
func fillDemo(ctx context.Context, l *ledger, options activity.Options) (business domain.ID, secret string, err error) {
	clock := &activity.Clock{}
	l.db.Now = clock.Now
	secret = domain.NewKeySecret()
	admin, err := domain.NewKey(domain.Key{Name: "Demo admin", Role: domain.Admin}, secret, clock.Now())
	if err != nil {
		return business, "", err
	}
	first := domain.Business{LegalName: "Imaginary Goods Co.", TimeZone: "America/New_York"}
	book, err := domain.OpenBusiness(first, clock.Now(), admin.ID)
	if err != nil {
		return business, "", err
	}
	business = book.Business.ID
	if err := l.access.CreateFirstBusiness(ctx, book, admin); err != nil {
		return business, "", err
	}
	shop, _, err := l.access.CreateKey(ctx, &writer.Request{}, domain.Key{
		Name: "Back office", Role: domain.Writer, BusinessID: business,
	})
	if err != nil {
		return business, "", err
	}
	options.Clock = clock
	options.KeyID = shop.ID
	options.Vault = l.access.Vault
	return business, secret, activity.Generate(ctx, l.writer, business, options)
}
