package domain

import "strings"

// Currency is an ISO 4217 code.
type Currency string

// USD is the currency of a new business, and of every credit account.
const USD Currency = "USD"

// currencyDigits is every currency that a book may hold. Stored amounts mean
// what they do by this table, so a code is only ever added to it. One that
// ISO 4217 withdraws stays, since its sales must still be read and refunded.
var currencyDigits = byCurrency(map[int32]string{
	0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
	2: `AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD CDF CHE
		CHF CHW CNY COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD
		HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK
		MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD
		RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH
		USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG`,
	3: "BHD IQD JOD KWD LYD OMR TND",
	4: "CLF UYW",
})

func byCurrency(codesByDigits map[int32]string) map[Currency]int32 {
	table := map[Currency]int32{}
	for digits, codes := range codesByDigits {
		for code := range strings.FieldsSeq(codes) {
			table[Currency(code)] = digits
		}
	}
	return table
}

// ParseCurrency accepts an ISO 4217 code, in capitals.
func ParseCurrency(code string) (Currency, error) {
	if _, known := currencyDigits[Currency(code)]; !known {
		return "", Refuse(CodeInvalid, "%q is not an ISO 4217 currency code such as USD", code)
	}
	return Currency(code), nil
}

// UnmarshalText reads a currency code.
func (c *Currency) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCurrency(string(text))
	return err
}

// Digits is the number of decimals in the currency's major unit.
func (c Currency) Digits() int32 { return currencyDigits[c] }
