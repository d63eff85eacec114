package domain

import (
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Role is what a key may do.
type Role string

// The roles, each able to do all that the one before it can.
const (
	Reader Role = "reader"
	Writer Role = "writer"
	Admin  Role = "admin"
)

// Values lists the roles.
func (Role) Values() []string { return Names(Reader, Writer, Admin) }

// The refusals of access.
var (
	CodeUnauthenticated = Code{"Unauthenticated", Unauthenticated}
	CodeForbidden       = Code{"Forbidden", Forbidden}
)

const minAdoptedSecret = 16

// Key is an API key, of which only the hash of the secret is kept. A person's invitation is a key too, with an
// address in place of a secret, so whatever records a KeyID records either.
type Key struct {
	Identity
	Name       string
	Role       Role
	Scopes     []Scope `gorm:"serializer:json"` // as a writer lists them, if it does
	BusinessID ID
	SecretHash Hash `audit:"-"`
	MadeBy     ID
	Email      string    `gorm:"serializer:nullable"`
	Subject    string    `gorm:"serializer:nullable" audit:"-"` // of the person who first signed in under it
	ExpiresAt  time.Time `gorm:"serializer:time"`
	LastUsedAt time.Time `gorm:"serializer:time" audit:"-"`
	RevokedAt  time.Time `gorm:"serializer:time"`
	Receipt    `audit:"-"`
}

// TableName is where keys are stored.
func (Key) TableName() string { return "api_keys" }

// NewKeySecret makes the secret of a new key: 130 random bits.
func NewKeySecret() string { return "contra_" + strings.ToLower(rand.Text()) }

// HashKeySecret needs no salt or stretching, since secrets are random.
func HashKeySecret(secret string) Hash { return sha256.Sum256([]byte(secret)) }

// NewKey checks and completes a key.
func NewKey(key Key, secret string, now time.Time) (Key, error) {
	unsendable := func(r rune) bool { return r <= ' ' || r > '~' || r == ':' }
	switch {
	case strings.TrimSpace(key.Name) == "" || utf8.RuneCountInString(key.Name) > MaxName:
		return Key{}, Invalid("name", "must have 1 to %d characters", MaxName)
	case !utf8.ValidString(key.Name) || strings.ContainsFunc(key.Name, unicode.IsControl):
		return Key{}, Invalid("name", "must be one line of text")
	case !slices.Contains(key.Role.Values(), string(key.Role)):
		return Key{}, Invalid("role", "must be reader, writer or admin")
	case key.Role == Admin && !key.BusinessID.IsZero():
		return Key{}, Invalid("business_id", "an admin reaches every business, so it names none")
	case key.Role != Admin && key.BusinessID.IsZero():
		return Key{}, Invalid("business_id", "a %s needs a business", key.Role)
	case len(secret) < minAdoptedSecret || len(secret) > MaxName || strings.ContainsFunc(secret, unsendable):
		return Key{}, Refuse(CodeInvalid, "a key needs %d to %d ASCII characters, without spaces or colons",
			minAdoptedSecret, MaxName)
	case key.HasExpired(now):
		return Key{}, Invalid("expires_at", "must be in the future")
	}
	scopes, err := checkScopes(key.Role, key.Scopes)
	if err != nil {
		return Key{}, err
	}
	key.Scopes = scopes
	key.ExpiresAt = Instant(key.ExpiresAt)
	key.Identity = Identity{ID: NewID(), CreatedAt: Instant(now)}
	key.SecretHash = HashKeySecret(secret)
	return key, nil
}

// HasExpired reports whether the key's time is up.
func (k Key) HasExpired(now time.Time) bool { return !k.ExpiresAt.IsZero() && !now.Before(k.ExpiresAt) }

// IsLive reports whether the key has neither expired nor been revoked.
func (k Key) IsLive(now time.Time) bool { return k.RevokedAt.IsZero() && !k.HasExpired(now) }

// Reaches reports whether the key may know that a business exists.
func (k Key) Reaches(business ID) bool { return k.Role == Admin || k.BusinessID == business }

// Names lists the values of an enumeration as text.
func Names[T ~string](values ...T) []string {
	text := make([]string, len(values))
	for i, value := range values {
		text[i] = string(value)
	}
	return text
}
