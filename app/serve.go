package app

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/events"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/settlements"
)

type serveSettings struct {
	address     string
	adminKey    string
	logLevel    string
	readTimeout time.Duration
	business    domain.Business // what is given of the first one

	metricsAddress    string
	certFile, keyFile string
	webhookAllow      []string
	provider          access.ProviderSettings
}

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Serve the APIs",
		Long:  "Serve the APIs. The first start makes the schema, one business and an admin key, which it prints once.",
		Args:  cobra.NoArgs,
	}
	database := addLedgerFlags(command)
	database.create = true
	settings := &serveSettings{}
	flags := command.Flags()
	flags.StringVar(&settings.address, "addr", "127.0.0.1:8080", "the address to listen on")
	flags.StringVar(&settings.adminKey, "admin-key", "",
		"on the first start, adopt this admin key in place of a random one")
	flags.StringVar(&settings.business.LegalName, "business-name", "",
		"on the first start, the name of the business (default \"My business\")")
	flags.StringVar((*string)(&settings.business.Currency), "business-currency", "",
		"on the first start, its currency (default USD)")
	flags.StringVar(&settings.business.TimeZone, "business-time-zone", "",
		"on the first start, the time zone that dates its entries, such as America/New_York (default UTC)")
	flags.StringVar(&database.secretKey, "secret-key", "",
		"encrypts bank account numbers and webhook secrets; 32 characters or more")
	flags.StringVar(&settings.logLevel, "log-level", "info", "debug, info, warn or error")
	flags.DurationVar(&settings.readTimeout, "read-timeout", 30*time.Second,
		"the time that a request may take to arrive")
	flags.StringVar(&database.replica, "replica-db", "", "the postgres:// URL of a streaming replica, for reports")
	flags.StringVar(&settings.metricsAddress, "metrics-addr", "",
		"an address on which to serve Prometheus metrics, without a key")
	flags.StringVar(&settings.certFile, "tls-cert", "", "a PEM file of the certificate chain, to serve HTTPS")
	flags.StringVar(&settings.keyFile, "tls-key", "", "a PEM file of the certificate's private key")
	flags.StringSliceVar(&settings.webhookAllow, "webhook-allow", nil,
		"private addresses or networks that webhooks may reach, such as 10.1.0.0/16")
	addProviderFlags(flags, &settings.provider)
	command.RunE = func(command *cobra.Command, args []string) error {
		var level slog.Level
		if level.UnmarshalText([]byte(settings.logLevel)) != nil {
			return fmt.Errorf("--log-level must be debug, info, warn or error, not %q", settings.logLevel)
		}
		if settings.readTimeout <= 0 {
			return fmt.Errorf("--read-timeout must be above zero, not %s", settings.readTimeout)
		}
		log := slog.New(slog.NewJSONHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
		return database.run(func(command *cobra.Command, l *ledger, _ []string) error {
			return settings.serve(command, l, log)
		})(command, args)
	}
	return command
}

func addProviderFlags(flags *pflag.FlagSet, provider *access.ProviderSettings) {
	flags.StringVar(&provider.Issuer, "oidc-issuer", "",
		"the URL of the OpenID Connect provider through which invited people sign in")
	flags.StringVar(&provider.ClientID, "oidc-client-id", "", "the client id that the provider gave Contra")
	flags.StringVar(&provider.ClientSecret, "oidc-client-secret", "", "that client's secret")
}

func (s *serveSettings) serve(command *cobra.Command, l *ledger, log *slog.Logger) error {
	allowed, err := parseNetworks(s.webhookAllow)
	if err != nil {
		return fmt.Errorf("--webhook-allow: %w", err)
	}
	if s.provider != (access.ProviderSettings{}) {
		if l.access.Provider, err = access.NewProvider(s.provider); err != nil {
			return fmt.Errorf("the --oidc settings: %w", err)
		}
	}
	// Listening comes first, so that a port in use does not cost the one showing of the key.
	listener, url, err := s.listen(log)
	if err != nil {
		return err
	}
	defer listener.Close()
	l.db.OnReplicaMiss = func(err error) {
		log.Warn("a report was read from the primary, not the replica", "why", err.Error())
	}
	router := http.NewRouter(l.writer, l.access, log)
	dispatcher := events.New(l.writer, l.access.Vault).Dispatcher(allowed, log)
	if s.metricsAddress != "" {
		stop, err := serveMetrics(s.metricsAddress, measure(router, dispatcher), log)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --metrics-addr", err)
		}
		defer stop()
	}
	if err := s.welcome(command, l, url, log); err != nil {
		return err
	}

	var background sync.WaitGroup
	defer background.Wait()
	ctx, cancel := context.WithCancel(command.Context())
	defer cancel()
	background.Go(func() { dispatcher.Run(ctx) })
	background.Go(func() { journal.Loads.KeepResuming(ctx, l.writer, log) })
	background.Go(func() { settlements.Imports.KeepResuming(ctx, l.writer, log) })
	background.Go(func() { l.access.KeepUses(ctx, log) })
	log.Info("serving", "address", listener.Addr().String(), "version", version())
	return http.Serve(ctx, listener, router, s.readTimeout)
}

func (s *serveSettings) listen(log *slog.Logger) (_ net.Listener, url string, err error) {
	config, err := tlsConfig(s.certFile, s.keyFile, log)
	if err != nil {
		return nil, "", err
	}
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with --addr", err)
	}
	if config == nil {
		return listener, "http://" + listener.Addr().String(), nil
	}
	return tls.NewListener(listener, config), "https://" + listener.Addr().String(), nil
}

// parseNetworks reads networks such as 10.1.0.0/16, and single addresses.
func parseNetworks(texts []string) (networks []netip.Prefix, err error) {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		network, err := netip.ParsePrefix(text)
		if address, failed := netip.ParseAddr(text); failed == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is not an IP address, nor a network such as 10.1.0.0/16", text)
		}
		networks = append(networks, network)
	}
	return networks, nil
}
