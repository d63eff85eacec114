package domain

import (
	"crypto/rand"
	"time"
)

// SignInLasts is how long a browser stays signed in.
const SignInLasts = 12 * time.Hour

// SignIn lets a browser act as a key without holding it. Only the hash of its secret is kept.
type SignIn struct {
	SecretHash Hash `gorm:"primaryKey"`
	KeyID      ID
	BusinessID ID        // the business that it is looking at
	ExpiresAt  time.Time `gorm:"serializer:time"`
}

// NewSignIn makes a sign-in and its secret.
func NewSignIn(key Key, business ID, now time.Time) (SignIn, string) {
	secret := rand.Text()
	return SignIn{HashKeySecret(secret), key.ID, business, Instant(now).Add(SignInLasts)}, secret
}
