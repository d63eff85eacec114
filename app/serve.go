package app

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http"
)

type serveSettings struct {
	address  string
	adminKey string
	logLevel string
	patience time.Duration
}

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Serve the APIs",
		Long:  "Serve the APIs. The first start makes the schema, one business and an admin key, which it prints once.",
		Args:  cobra.NoArgs,
	}
	database, settings, flags := addLedgerFlags(command), &serveSettings{}, command.Flags()
	database.create = true
	flags.StringVar(&settings.address, "addr", "127.0.0.1:8080", "the address to listen on")
	flags.StringVar(&settings.adminKey, "admin-key", "", "on the first start, adopt this admin key in place of a random one")
	flags.StringVar(&database.secretKey, "secret-key", "", "encrypts bank account numbers; 32 characters or more")
	flags.StringVar(&settings.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.DurationVar(&settings.patience, "read-timeout", 30*time.Second, "the time that a request may take to arrive")
	command.RunE = func(command *cobra.Command, args []string) error {
		var level slog.Level
		if level.UnmarshalText([]byte(settings.logLevel)) != nil {
			return fmt.Errorf("--log-level must be debug, info, warn or error, not %q", settings.logLevel)
		}
		if settings.patience <= 0 {
			return fmt.Errorf("--read-timeout must be above zero, not %s", settings.patience)
		}
		log := slog.New(slog.NewJSONHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
		return database.run(func(command *cobra.Command, l *ledger, _ []string) error { return settings.serve(command, l, log) })(command, args)
	}
	return command
}

func (s *serveSettings) serve(command *cobra.Command, l *ledger, log *slog.Logger) error {
	ctx := command.Context()
	// Listening comes first, so that a port in use does not cost the one showing of the key.
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --addr", err)
	}
	defer listener.Close()
	secret, _, err := l.access.FirstStart(ctx, s.adminKey)
	if err != nil {
		return domain.Within("--admin-key", err)
	}
	if s.adminKey != "" {
		if _, err := l.access.Authenticate(ctx, s.adminKey); domain.Refused(err, domain.CodeUnauthenticated) {
			log.Warn("CONTRA_ADMIN_KEY is not a live key, and only the first start adopts one; make others with contra keys create")
		}
	}
	business, err := l.business(ctx, "")
	if err != nil {
		return err
	}
	greet(command.OutOrStdout(), "http://"+listener.Addr().String(), secret, business)
	if err := l.access.CheckSecretKey(ctx); err != nil {
		log.Warn("features that store bank account numbers will refuse", "why", err.Error())
	}
	log.Info("serving", "address", listener.Addr().String())
	return http.Serve(ctx, listener, http.NewRouter(l.writer, l.access, log), s.patience)
}

func greet(out io.Writer, url, secret string, business domain.ID) {
	fmt.Fprintf(out, "Contra is serving on %s\n\n", url)
	if secret != "" {
		fmt.Fprintf(out, "Admin key (shown only this once): %s\n", secret)
	}
	fmt.Fprintf(out, "First business: %s\n\n", business)
	fmt.Fprintf(out, "Try:\n  curl -H \"Authorization: Bearer %s\" %s/v1/businesses/%s/reports/trial-balance\n\n", cmp.Or(secret, "$KEY"), url, business)
}
