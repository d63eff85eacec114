package events

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"syscall"
	"time"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// maxAnswer bounds, in bytes, the headers of an endpoint's answer and what is read of its body.
const maxAnswer = 64 << 10

// sender posts events to endpoints. It uses a bare transport, which follows
// no redirect and asks the environment for no proxy.
type sender struct {
	transport *http.Transport
	timeout   time.Duration
}

func newSender(allowed []netip.Prefix, timeout time.Duration) sender {
	// Control sees each address as it is dialled, so a name cannot be checked as one address and used as another.
	dialer := &net.Dialer{Timeout: timeout, Control: func(_, address string, _ syscall.RawConn) error {
		destination, err := netip.ParseAddrPort(address)
		if err != nil {
			return err
		}
		return checkDestination(destination.Addr(), allowed)
	}}
	return sender{timeout: timeout, transport: &http.Transport{
		DialContext: dialer.DialContext, TLSHandshakeTimeout: timeout, DisableCompression: true,
		MaxResponseHeaderBytes: maxAnswer, MaxIdleConns: maxTurns, IdleConnTimeout: time.Minute,
	}}
}

// rejection is an endpoint's answer that is not a success.
type rejection struct {
	status     int
	retryAfter time.Duration
}

func (r rejection) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("the endpoint answered %d %s", r.status, http.StatusText(r.status)))
	switch {
	case r.status/100 == 3:
		text += ", and redirects are not followed"
	case r.status == http.StatusGone:
		text += ", so the webhook is disabled until it is replayed"
	}
	return text
}

// send posts one signed event. Its error never holds the URL's path or query, which may be secret.
func (s sender) send(ctx context.Context, url string, secrets [][]byte, event Event) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	request, err := signedRequest(ctx, url, secrets, event)
	if err != nil {
		return err
	}
	response, err := s.transport.RoundTrip(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the endpoint did not answer within %s", s.timeout)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswer) // only so that the connection can be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	return rejection{response.StatusCode, retryAfter(response.Header.Get("Retry-After"))}
}

// retryAfter reads a wait, given in seconds or as a date. Anything else is none.
func retryAfter(header string) time.Duration {
	if date, err := http.ParseTime(header); err == nil {
		return time.Until(date)
	}
	seconds, _ := strconv.ParseUint(header, 10, 32)
	return time.Duration(seconds) * time.Second
}

func signedRequest(ctx context.Context, url string, secrets [][]byte, event Event) (*http.Request, error) {
	body, err := json.Marshal(event)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	signatures := make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := signing.NewWebhookRaw(secret)
		if err != nil {
			return nil, err
		}
		if signatures[i], err = signer.Sign(event.ID.String(), now, body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the URL cannot be requested")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Contra")
	request.Header.Set(signing.HeaderWebhookID, event.ID.String())
	request.Header.Set(signing.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(signing.HeaderWebhookSignature, strings.Join(signatures, " "))
	return request, nil
}
