package datafile_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/datafile"
)

func TestTextDecodesEveryUsualEncoding(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":            "aé€\nb",
		"with a mark":      "\xEF\xBB\xBFaé€\r\nb",
		"Windows-1252":     "a\xE9\x80\rb\x1a",
		"mixed":            "aé\x80\nb",
		"UTF-16LE":         "\xFF\xFEa\x00\xE9\x00\xAC\x20\n\x00b\x00",
		"UTF-16BE no mark": "\x00a\x00\xE9\x20\xAC\x00\n\x00b",
	} {
		text, err := datafile.Text([]byte(data), "")
		require.NoError(t, err, name)
		require.Equal(t, "aé€\nb", text, name)
	}
	text, err := datafile.Text([]byte("z\xB3oty"), "windows-1250")
	require.NoError(t, err)
	require.Equal(t, "złoty", text)
	text, err = datafile.Text([]byte(`<?xml version="1.0" encoding="ISO-8859-2"?>z`+"\xB3oty"), "")
	require.NoError(t, err)
	require.Contains(t, text, "złoty")
}

func TestTextNamesWhatItCannotRead(t *testing.T) {
	for data, cause := range map[string]string{
		"": "is empty", "%PDF-1.7": "PDF", "\xD0\xCF\x11\xE0": "Excel", "date\nab\x00c": "line 2: the file holds binary data",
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
