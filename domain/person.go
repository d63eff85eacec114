package domain

import (
	"cmp"
	"net/mail"
	"strings"
	"time"
)

// CodeAlreadyInvited refuses an address that a business has already invited.
var CodeAlreadyInvited = Code{"AlreadyInvited", Conflicting}

// Person is who an identity provider says has signed in.
type Person struct {
	// Subject is the issuer with its id for the person, which unlike an address is never given to another.
	Subject       string
	Email         string
	EmailVerified bool
}

// IsPerson reports whether the key is a person's invitation.
func (k Key) IsPerson() bool { return k.Email != "" }

// Label names a key, or a person with their address, since two people may share a name.
func (k Key) Label() string {
	if k.IsPerson() && k.Name != k.Email {
		return k.Name + " (" + k.Email + ")"
	}
	return k.Name
}

// NewInvitation checks and completes the key under which a person acts. Its secret is thrown away.
func NewInvitation(invitation Key, now time.Time) (Key, error) {
	invitation.Email = FoldEmail(invitation.Email)
	address, err := mail.ParseAddress(invitation.Email)
	if err != nil || address.Address != invitation.Email || len(invitation.Email) > MaxName {
		return Key{}, Invalid("email", "must be one e-mail address, such as payables@example.com")
	}
	invitation.Name = cmp.Or(strings.TrimSpace(invitation.Name), invitation.Email)
	return NewKey(invitation, NewKeySecret(), now)
}

// CheckNotInvited refuses a second invitation of one address to one business. standing is those not removed.
func CheckNotInvited(invitation Key, standing []Key) error {
	for _, other := range standing {
		if other.BusinessID == invitation.BusinessID {
			return Refuse(CodeAlreadyInvited, "is already invited; remove that invitation to make another").
				On("email").HeldBy(other.ID)
		}
	}
	return nil
}

// FoldEmail is an address as it is stored and compared. Only ASCII is lowered, since Unicode's rules would turn
// another's address into an invited one: they lower the Kelvin sign to k.
func FoldEmail(address string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, strings.TrimSpace(address))
}

// Admit picks the invitations under which a person may sign in. The first sign-in ties each to the person's
// account, so that whoever is given the address later does not inherit it.
func Admit(person Person, invitations []Key, now time.Time) (admitted []Key, _ error) {
	if person.Email == "" {
		return nil, Refuse(CodeForbidden, "your identity provider did not give your e-mail address")
	}
	if !person.EmailVerified {
		return nil, Refuse(CodeForbidden, "your identity provider has not verified the address %s", person.Email)
	}
	refusal := Refuse(CodeForbidden, "the address %s has not been invited; ask an admin to invite it", person.Email)
	for _, invitation := range invitations {
		switch {
		case invitation.Email != FoldEmail(person.Email) || !invitation.IsLive(now):
		case invitation.Subject != "" && invitation.Subject != person.Subject:
			refusal = Refuse(CodeForbidden, "another account has already signed in with the address %s; "+
				"ask an admin to remove it and invite it again", person.Email)
		default:
			invitation.Subject = person.Subject
			admitted = append(admitted, invitation)
		}
	}
	if len(admitted) == 0 {
		return nil, refusal
	}
	return admitted, nil
}
