package datafile_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

func TestTextDecodesEveryUsualEncoding(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":        "Café crème brûlée, 5 €\nand the fee",
		"with a mark":  "\xEF\xBB\xBFCafé crème brûlée, 5 €\r\nand the fee",
		"Windows-1252": "Caf\xE9 cr\xE8me br\xFBl\xE9e, 5 \x80\rand the fee\x1a",
		"UTF-16LE":     "\xFF\xFE" + inUTF16(t, "Café crème brûlée, 5 €\nand the fee"),
	} {
		text, err := datafile.Text([]byte(data), "")
		require.NoError(t, err, name)
		require.Equal(t, "Café crème brûlée, 5 €\nand the fee", text, name)
	}
}

func TestALoneAccentAmongFamiliarWordsIsRead(t *testing.T) {
	const want = "Date,Description,Amount\n2026-01-02,Payment for the order of the café,-5.00\n"
	for _, data := range []string{want, strings.Replace(want, "é", "\xE9", 1)} {
		text, err := datafile.Text([]byte(data), "")
		require.NoError(t, err)
		require.Equal(t, want, text)
	}
}

func inUTF16(t *testing.T, text string) string {
	encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func TestANamedEncodingYieldsOnlyToAByteOrderMark(t *testing.T) {
	for data, name := range map[string]string{
		"z\xB3oty": "windows-1250", "\uFEFFzłoty": "windows-1250", inUTF16(t, "złoty"): "utf-16le",
	} {
		text, err := datafile.Text([]byte(data), name)
		require.NoError(t, err)
		require.Equal(t, "złoty", text)
	}
	_, err := datafile.Text([]byte("a"), "morse")
	require.Equal(t, "encoding", datafile.AsFault(err).Option)
}

func TestTextNamesWhatItCannotRead(t *testing.T) {
	for data, cause := range map[string]string{
		"": "is empty", "%PDF-1.7": "PDF", "\xD0\xCF\x11\xE0": "Excel",
		"date\nab\x00c": "line 2: the file holds binary data",
	} {
		_, err := datafile.Text([]byte(data), "")
		require.ErrorContains(t, err, cause)
		require.True(t, domain.Refused(err, datafile.CodeUnreadable))
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestLimits(t *testing.T) {
	_, err := datafile.Text(bytes.Repeat([]byte("a\n"), datafile.MaxLines), "")
	require.NoError(t, err)
	_, err = datafile.Text(bytes.Repeat([]byte("a\r"), datafile.MaxLines+1), "")
	require.True(t, domain.Refused(err, domain.CodeTooLarge))
	_, err = datafile.ReadAll(io.Reader(endless{}))
	require.True(t, domain.Refused(err, domain.CodeTooLarge))
}

func TestAQuestionIsARefusalOfItsOption(t *testing.T) {
	var err error = datafile.Faultf(3, "Date", "unclear").SettledBy("date_order", "dmy", "mdy")
	require.EqualError(t, err, `line 3, Date: unclear; set date_order to "dmy" or "mdy"`)
	require.True(t, domain.Refused(err, datafile.CodeAmbiguous))
	require.Equal(t, "date_order", domain.AsRefusal(err).Field)
}
