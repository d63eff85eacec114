package app

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"github.com/contraledger/contra/domain"
)

// welcome makes what a first start makes, warns of settings that will not work, and says how to begin.
func (s *serveSettings) welcome(command *cobra.Command, l *ledger, url string, log *slog.Logger) error {
	ctx := command.Context()
	secret, err := s.firstStart(ctx, l, log)
	if err != nil {
		return err
	}
	if s.adminKey != "" {
		if _, err := l.access.Authenticate(ctx, s.adminKey); domain.Refused(err, domain.CodeUnauthenticated) {
			log.Warn("CONTRA_ADMIN_KEY is not a live key, and only the first start adopts one; " +
				"make others with contra keys create")
		}
	}
	if err := l.access.CheckSecretKey(ctx); err != nil {
		log.Warn("webhooks and features that store bank account numbers will refuse", "why", err.Error())
	}
	business, err := l.business(ctx, "")
	if err == nil {
		greet(command.OutOrStdout(), url, secret, business)
	}
	return err
}

// firstStartFlags gives the flag behind each field that a first start can refuse.
var firstStartFlags = map[string]string{
	"": "--admin-key", "legal_name": "--business-name", "time_zone": "--business-time-zone",
}

// firstStart makes the first business and admin key, or on a later start warns of flags that came too late.
func (s *serveSettings) firstStart(ctx context.Context, l *ledger, log *slog.Logger) (secret string, err error) {
	given := s.business
	if given.Currency != "" {
		if given.Currency, err = domain.ParseCurrency(strings.ToUpper(string(given.Currency))); err != nil {
			return "", domain.Within("--business-currency", err)
		}
	}
	secret, started, err := l.access.FirstStart(ctx, given, s.adminKey)
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Code == domain.CodeInvalid {
		return "", refusal.On(firstStartFlags[refusal.Field])
	}
	if err != nil || started {
		return secret, err
	}
	id, err := l.access.HomeOf(ctx, domain.Key{})
	if err != nil {
		return "", err
	}
	first, err := l.access.Business(ctx, id)
	if err == nil && (cmp.Or(given.LegalName, first.LegalName) != first.LegalName ||
		cmp.Or(given.Currency, first.Currency) != first.Currency ||
		cmp.Or(given.TimeZone, first.TimeZone) != first.TimeZone) {
		log.Warn("only the first start takes the business's name, currency and time zone, and it has others; " +
			"change them in the console, or with PATCH /v1/businesses/" + id.String())
	}
	return "", err
}

func greet(out io.Writer, url, secret string, business domain.ID) {
	fmt.Fprintf(out, "Contra is serving on %s\n\n", url)
	if secret != "" {
		fmt.Fprintf(out, "Admin key (shown only this once): %s\n", secret)
	}
	fmt.Fprintf(out, "First business: %s\n\n", business)
	fmt.Fprintf(out, "Try:\n  curl -H \"Authorization: Bearer %s\" %s/v1/businesses/%s/reports/trial-balance\n\n",
		cmp.Or(secret, "$KEY"), url, business)
}
