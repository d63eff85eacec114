package app

import (
	"net/url"
	"strings"

	"github.com/spf13/pflag"

	"github.com/contraledger/contra/domain"
)

// parameterFlags is flags that stand for a route's parameters, by the parameters' names.
type parameterFlags map[string]*string

func (p parameterFlags) add(flags *pflag.FlagSet, name, usage string) {
	p[name] = flags.String(flagFor(name), "", usage)
}

func (p parameterFlags) query() url.Values {
	query := url.Values{}
	for name, value := range p {
		if *value != "" {
			query.Set(name, *value)
		}
	}
	return query
}

func flagFor(parameter string) string { return strings.ReplaceAll(parameter, "_", "-") }

// asFlagError names the flag, in place of the parameter, that a refusal is about.
func asFlagError(err error) error {
	if refusal := domain.AsRefusal(err); refusal != nil && refusal.Field != "" {
		return refusal.On("--" + flagFor(refusal.Field))
	}
	return err
}
