package app

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/contraledger/contra/app/client"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http"
)

const nameABusiness = "give its id with --business; GET /v1/businesses and the console list them"

// book is one business behind the API. A command does the same with it whether a server or this process answers.
type book struct {
	api  *client.Client
	path string
}

// bookSettings says which book a command works on, and how to reach it.
type bookSettings struct {
	database *ledgerSettings
	url, key string
	business string
	retryFor time.Duration
	// writes marks a command that changes its book, and so must name one of several.
	writes bool
}

// addBookFlags gives a command and those under it the flags that choose a book.
func addBookFlags(command *cobra.Command) *bookSettings {
	settings, flags := &bookSettings{database: addLedgerFlags(command)}, command.PersistentFlags()
	flags.StringVar(&settings.url, "url", "", "the address of a server to work through, in place of --db")
	flags.StringVar(&settings.key, "key", "", "the API key for --url; other users can see a flag, so prefer CONTRA_KEY")
	flags.StringVar(&settings.business, "business", "",
		"id of the business (default: the key's own, or the first; a write must name one of several)")
	flags.DurationVar(&settings.retryFor, "retry-for", 2*time.Minute,
		"how long to try again while the server is busy or unavailable")
	return settings
}

// run wraps a command's work in reaching its book.
func (s *bookSettings) run(
	work func(command *cobra.Command, b book, args []string) error,
) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		through := func(api *client.Client) error {
			api.RetryFor = s.retryFor
			api.Log = command.ErrOrStderr()
			business, err := s.findBusiness(command.Context(), api)
			if err != nil {
				return err
			}
			return work(command, book{api, "/v1/businesses/" + business.String()}, args)
		}
		remote, err := s.isRemote(command.Flags())
		if err != nil {
			return err
		}
		if !remote {
			return s.database.run(func(_ *cobra.Command, l *ledger, _ []string) error {
				return through(client.Local(http.InProcess(l.writer, l.access)))
			})(command, args)
		}
		api, err := client.Remote(s.url, s.key)
		if err != nil {
			return err
		}
		return through(api)
	}
}

// isRemote chooses between a server and a database. A flag wins over a variable, and a tie is not guessed at.
func (s *bookSettings) isRemote(flags *pflag.FlagSet) (bool, error) {
	server, database := sourceOf(flags, "url"), sourceOf(flags, "db")
	switch {
	case server == fromFlag && database == fromFlag:
		return false, errors.New("give --url or --db, not both")
	case server == fromVariable && database == fromVariable:
		return false, errors.New("CONTRA_URL and CONTRA_DB are both set; unset one, or choose with --url or --db")
	case server <= database && sourceOf(flags, "key") == fromFlag:
		return false, errors.New("--key is for a server; name one with --url")
	}
	return server > database, nil
}

// findBusiness finds the one that --business names, or else the oldest that the key reaches.
func (s *bookSettings) findBusiness(ctx context.Context, api *client.Client) (none domain.ID, _ error) {
	type business struct {
		ID domain.ID `json:"id"`
	}
	if s.business != "" {
		id, err := domain.ParseID(s.business)
		if err == nil {
			_, err = client.Call[business](ctx, api, client.Request{Path: "/v1/businesses/" + id.String()})
		}
		return id, domain.Within("--business", err)
	}
	first := client.Request{Path: "/v1/businesses", Query: url.Values{"limit": {"2"}}}
	found, err := client.Call[[]business](ctx, api, first)
	if err != nil {
		return none, err
	}
	if len(*found.Data) == 0 {
		return none, errors.New("there is no business yet; the first start of contra serve makes one")
	}
	if s.writes && len(*found.Data) > 1 {
		return none, domain.BusinessNotNamed(nameABusiness)
	}
	return (*found.Data)[0].ID, nil
}
