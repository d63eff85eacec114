package domain

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"slices"
	"unicode/utf8"
)

var (
	// CodeSecretKey refuses a feature that needs the secret key when it is missing or wrong.
	CodeSecretKey = Code{"SecretKeyUnavailable", AgainstRule}
	// CodeSecretGivenUp refuses the use of a secret that was erased because its key was lost.
	CodeSecretGivenUp = Code{"SecretGivenUp", AgainstRule}
)

const (
	minSecretKey = 32
	keyBytes     = 2 * sha256.Size // one half encrypts, and the other blinds
)

// GivenUp is stored in place of a secret whose key was lost. Nothing sealed is so short.
const GivenUp = "lost"

// vaultKey is what is derived from one secret key.
type vaultKey struct {
	material []byte
	cipher   cipher.AEAD
}

func newVaultKey(material []byte) (vaultKey, error) {
	block, err := aes.NewCipher(material[:sha256.Size])
	if err != nil {
		return vaultKey{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return vaultKey{material, aead}, err
}

func (k vaultKey) blind(fingerprint Hash) Hash {
	mac := hmac.New(sha256.New, k.material[sha256.Size:])
	mac.Write(fingerprint[:])
	return Hash(mac.Sum(nil))
}

func (k vaultKey) mark() string { return k.blind(Hash{}).String() }

// Keyring is what a database keeps about its secret key.
type Keyring struct {
	// Mark identifies the key without revealing it. It is empty until a key is first used.
	Mark string
	// Former is the keys that it replaced, sealed under it. They open what a rotation
	// has not reached yet, and recognise the requests that were made under them.
	Former []byte
}

// Vault encrypts bank account numbers and the like under the secret key.
// Without the right key it refuses, and says why.
type Vault struct {
	key     vaultKey
	former  []vaultKey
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
	material, err := hkdf.Key(sha256.New, []byte(secret), nil, "contra vault", keyBytes)
	if err != nil {
		return nil, err
	}
	key, err := newVaultKey(material)
	return &Vault{key: key}, err
}

// Mark identifies the secret without revealing it. It is empty if there is none.
func (v *Vault) Mark() string {
	if v.problem != "" {
		return ""
	}
	return v.key.mark()
}

// Unlock is this vault with a database's former keys. It refuses unless its secret is that database's.
func (v *Vault) Unlock(ring Keyring) (*Vault, error) {
	if err := v.Check(); err != nil {
		return nil, err
	}
	if ring.Mark != "" && ring.Mark != v.Mark() {
		const problem = "CONTRA_SECRET_KEY is not the key that this database's secrets were encrypted under"
		return nil, refuseSecretKey(problem)
	}
	unlocked := &Vault{key: v.key}
	if len(ring.Former) == 0 {
		return unlocked, nil
	}
	former, err := v.Open(ID{}, ring.Former)
	if err != nil {
		return nil, err
	}
	for material := range slices.Chunk(former, keyBytes) {
		key, err := newVaultKey(material)
		if err != nil {
			return nil, err
		}
		unlocked.former = append(unlocked.former, key)
	}
	return unlocked, nil
}

// Replacing is the keyring of a database that goes from an unlocked vault's secret to this one's.
func (v *Vault) Replacing(old *Vault) (Keyring, error) {
	var former []byte
	for _, key := range old.keys() {
		if key.mark() == v.Mark() {
			return Keyring{}, Refuse(CodeInvalid, "this database has used the new secret key before; choose another")
		}
		former = append(former, key.material...)
	}
	sealed, err := v.Seal(ID{}, former)
	return Keyring{v.Mark(), sealed}, err
}

func (v *Vault) keys() []vaultKey { return append([]vaultKey{v.key}, v.former...) }

// Check refuses if the vault cannot be used.
func (v *Vault) Check() error {
	if v.problem != "" {
		return refuseSecretKey(v.problem)
	}
	return nil
}

func refuseSecretKey(problem string) error {
	return Refuse(CodeSecretKey, "this needs the server's secret key, but %s", problem)
}

// Seal encrypts a secret of one document. It opens for that document only.
func (v *Vault) Seal(owner ID, secret []byte) ([]byte, error) {
	if err := v.Check(); err != nil {
		return nil, err
	}
	return v.key.cipher.Seal(nil, nil, secret, owner[:]), nil
}

// Open decrypts what Seal made.
func (v *Vault) Open(owner ID, sealed []byte) ([]byte, error) {
	if err := v.Check(); err != nil {
		return nil, err
	}
	if bytes.Equal(sealed, []byte(GivenUp)) {
		return nil, Refuse(CodeSecretGivenUp, "the account number, file or webhook secret of %s was erased when the "+
			"secret key was lost; see \"If the key is lost\" in docs/operating.md", owner)
	}
	for _, key := range v.keys() {
		if secret, err := key.cipher.Open(nil, nil, sealed, owner[:]); err == nil {
			return secret, nil
		}
	}
	return nil, Refuse(CodeSecretKey, "the stored secret does not open under CONTRA_SECRET_KEY")
}

// Reseal encrypts anew a secret that is under any of the vault's keys.
func (v *Vault) Reseal(owner ID, sealed []byte) ([]byte, error) {
	secret, err := v.Open(owner, sealed)
	if err != nil {
		return nil, err
	}
	return v.Seal(owner, secret)
}

// Blind keys the fingerprint of a request that holds a secret, since an account
// number is short enough to be guessed from a plain hash. It also gives what each former key made of it.
func (v *Vault) Blind(fingerprint Hash) (blinded Hash, former []Hash) {
	for _, key := range v.former {
		former = append(former, key.blind(fingerprint))
	}
	return v.key.blind(fingerprint), former
}
