package domain

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"unicode/utf8"
)

// CodeSecretKey refuses a feature that needs the secret key when it is missing or wrong.
var CodeSecretKey = Code{"SecretKeyUnavailable", AgainstRule}

const minSecretKey = 32

// Vault encrypts bank account numbers and the like under the secret key.
// Without the right key it refuses, and says why.
type Vault struct {
	cipher  cipher.AEAD
	macKey  []byte
	problem string
}

// NewVault derives its keys from a secret, which may be empty.
func NewVault(secret string) (*Vault, error) {
	if secret == "" {
		return &Vault{problem: "CONTRA_SECRET_KEY is not set"}, nil
	}
	if utf8.RuneCountInString(secret) < minSecretKey {
		return nil, Refuse(CodeInvalid, "the secret key needs at least %d characters", minSecretKey)
	}
	keys, err := hkdf.Key(sha256.New, []byte(secret), nil, "contra vault", 2*sha256.Size)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(keys[:sha256.Size])
	if err != nil {
		return nil, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return &Vault{cipher: aead, macKey: keys[sha256.Size:]}, err
}

// Mark identifies the secret without revealing it. It is empty if there is none.
func (v *Vault) Mark() string {
	if v.problem != "" {
		return ""
	}
	return v.Blind(Hash{}).String()
}

// Expecting is this vault if its secret has the mark that the database was
// first used with, and otherwise one that refuses.
func (v *Vault) Expecting(mark string) *Vault {
	if v.problem == "" && mark != "" && mark != v.Mark() {
		return &Vault{problem: "CONTRA_SECRET_KEY is not the key that this database's secrets were encrypted under"}
	}
	return v
}

// Check refuses if the vault cannot be used.
func (v *Vault) Check() error {
	if v.problem != "" {
		return Refuse(CodeSecretKey, "this needs the server's secret key, but %s", v.problem)
	}
	return nil
}

// Seal encrypts a secret of one document. It opens for that document only.
func (v *Vault) Seal(owner ID, secret []byte) ([]byte, error) {
	if err := v.Check(); err != nil {
		return nil, err
	}
	return v.cipher.Seal(nil, nil, secret, owner[:]), nil
}

// Open decrypts what Seal made.
func (v *Vault) Open(owner ID, sealed []byte) ([]byte, error) {
	if err := v.Check(); err != nil {
		return nil, err
	}
	secret, err := v.cipher.Open(nil, nil, sealed, owner[:])
	if err != nil {
		return nil, Refuse(CodeSecretKey, "the stored secret does not open under CONTRA_SECRET_KEY")
	}
	return secret, nil
}

// Blind keys the fingerprint of a request that holds a secret. An account
// number is short enough to be guessed from a plain hash.
func (v *Vault) Blind(fingerprint Hash) Hash {
	mac := hmac.New(sha256.New, v.macKey)
	mac.Write(fingerprint[:])
	return Hash(mac.Sum(nil))
}
