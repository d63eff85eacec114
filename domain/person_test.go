package domain_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestOnlyAVerifiedAndInvitedAddressIsAdmitted(t *testing.T) {
	const invited = "books@example.com"
	now := time.Date(2026, 4, 15, 12, 0, 0, 0, time.UTC)
	verified := func(email string) domain.Person {
		return domain.Person{Subject: "a", Email: email, EmailVerified: true}
	}
	for name, test := range map[string]struct {
		person     domain.Person
		invitation domain.Key
		refusal    string
	}{
		"first sign-in":      {person: verified(invited)},
		"in capitals":        {person: verified("Books@Example.COM")},
		"the same account":   {person: verified(invited), invitation: domain.Key{Subject: "a"}},
		"another account":    {verified(invited), domain.Key{Subject: "b"}, "another account"},
		"another address":    {verified("sales@example.com"), domain.Key{}, "not been invited"},
		"with a Kelvin sign": {verified("boo\u212As@example.com"), domain.Key{}, "not been invited"},
		"removed":            {verified(invited), domain.Key{RevokedAt: now}, "not been invited"},
		"expired":            {verified(invited), domain.Key{ExpiresAt: now}, "not been invited"},
		"unverified":         {domain.Person{Subject: "a", Email: invited}, domain.Key{}, "not verified"},
		"no address":         {verified(""), domain.Key{}, "did not give"},
	} {
		test.invitation.Email = invited
		admitted, err := domain.Admit(test.person, []domain.Key{test.invitation}, now)
		if test.refusal != "" {
			require.ErrorContains(t, err, test.refusal, name)
			continue
		}
		require.NoError(t, err, name)
		assert.Equal(t, []domain.Key{{Email: invited, Subject: "a"}}, admitted, name)
	}
}

func TestAKeyHasItsScopesAndNoOthers(t *testing.T) {
	all := []domain.Scope{"read", "record", "pay", "reconcile", "books", "approve", "admin", ""}
	for _, test := range []struct {
		key domain.Key
		can []domain.Scope
	}{
		{domain.Key{Role: domain.Reader}, all[:1]},
		{domain.Key{Role: domain.Writer}, all[:5]},
		{domain.Key{Role: domain.Writer, Scopes: []domain.Scope{"approve"}}, []domain.Scope{"read", "approve"}},
		{domain.Key{Role: domain.Admin}, all},
	} {
		var can []domain.Scope
		for _, scope := range all {
			if test.key.Permit(scope) == nil {
				can = append(can, scope)
			}
		}
		assert.Equal(t, test.can, can, test.key)
	}
}
