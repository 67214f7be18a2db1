package convert

import (
	"strings"
	"testing"
)

// Made-up funds in the issuers' layouts.
const (
	iShares = "\ufeffExample Fund\nFund Holdings as of,\"Mar 07, 2025\"\nShares Outstanding,\"1,000.00\"\n\u00a0\n" +
		"Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Quantity,Price,Location,Exchange,Currency,FX Rate,Market Currency\n" +
		`"ALP","ALP INC","Energy","Equity","60,000.00","59.94","1,200.00","50.00","United States","NASDAQ","USD","1.00","USD"
"CASH","CASHMERE CORP","Materials","Equity","40,000.00","39.96","800.00","50.00","France","-","USD","0.90","EUR"
"USD","USD CASH","Cash and/or Derivatives","Cash","-100.00","-0.10","-100.00","100.00","United States","-","USD","1.00","USD"
"XXH5","EMINI MAR 25","Cash and/or Derivatives","Futures","0.00","0.00","2.00","5,000.00","-","-","USD","1.00","USD"
` + "\u00a0\n\"A note,\nof two lines.\"\n"
	spdr = `Fund Name:,Example Fund
Ticker Symbol:,EXF
Holdings:,As of 07-Mar-2025

Name,Ticker,Identifier,SEDOL,Weight,Sector,Shares Held,Local Currency
ALP INC,ALP,000000001,0000001,59.94,-,1200.000,USD
CASHMERE CORP,CASH,000000002,0000002,39.96,-,800.000,USD
US DOLLAR,-,999USDZ92,-,0.05,-,50.000,USD
XAX ENERGY MAR25,IXXH5,ADI000000,-,0.05,-,100.000,USD

Past results, whatever they were, tell nothing, or little, of those to come
`
	invesco = `Fund Ticker,Security Identifier,Holding Ticker,Shares/Par Value,MarketValue,Weight,Name,Class of Shares,Sector,Date
EXF,000000001,ALP ,"1,200","60,000.00",59.94,Alp Inc,Common Stock,Energy,03/07/2025
EXF,000000002,CASH ,800,"40,000.00",39.96,Cashmere Corp,American Depository Receipt,Materials,03/07/2025
EXF,CASHUSD00,-CASH-,100,100.00,0.10,Cash/Receivables/Payables,Currency,,03/07/2025
`
	newerInvesco = `Ticker,Company,Share/ Par,% TNA,Class of shares,CUSIP,Market value
ALP,Alp Inc,"1,200.00",59.94%,Common Stock,000000001,"$60,000.00"
CASH,Cashmere Corp,800.00,39.96%,Common Stock,000000002,"$40,000.00"
USD,CASH & EQUIVALENTS,100.00,0.10%,Currency,CASHUSD00,$100.00
# as of 2025-03-07
`
	heldShares = "2025-03-10,EXF,ALP,1200,2025-03-07\n2025-03-10,EXF,CASH,800,2025-03-07\n"
)

func TestFundsHoldings(t *testing.T) {
	shares := named{"compositions.csv": heldShares}
	older := named{"compositions.csv": "index,date,isin,shares\nEXF,2025-01-02,OLD,5\nEXF,2025-03-10,OLD,5\n"}
	checkConversions(t, map[string]conversion{
		"iShares": {files: named{"EXF_holdings.csv": iShares}, notice: "left out: 2 (EMINI MAR 25, USD CASH)",
			want: named{"compositions.csv": heldShares, "instruments.csv": "ALP,ALP INC,USD,XNAS,,Energy,,,,,\nCASH,CASHMERE CORP,EUR,,,Materials,,,,,\n"}},
		"SPDR":          {want: shares, files: named{"x.csv": spdr}},
		"Invesco":       {want: shares, files: named{"x.csv": invesco}},
		"newer Invesco": {want: shares, files: named{"x.csv": newerInvesco}, options: Options{Index: "EXF"}},
		"by weight": {files: named{"x.csv": newerInvesco}, options: Options{Index: "T", By: "weight"},
			want: named{"compositions.csv": "2025-03-10,T,ALP,59.94,2025-03-07\n2025-03-10,T,CASH,39.96,2025-03-07\n"}},
		"a second table": {want: shares, files: named{"EXF_holdings.csv": iShares + iShares}, notice: "the second table"},
		"unlisted": {files: named{"EXF_holdings.csv": strings.Replace(iShares, "NASDAQ", "NO MARKET (E.G. UNLISTED)", 1)},
			want: named{"compositions.csv": "2025-03-10,EXF,CASH,800,2025-03-07\n"}},
		"cut short":           {files: named{"EXF_holdings.csv": strings.Split(iShares, `"CASH"`)[0]}, notice: "add up to 59.94%"},
		"no fund":             {files: named{"x.csv": iShares}, fault: "--index"},
		"no date":             {files: named{"x.csv": strings.Replace(spdr, "07-Mar-2025", "07/03/2025", 1)}, fault: "--as-of"},
		"one ticker for two":  {files: named{"EXF_holdings.csv": strings.Replace(iShares, `"CASH"`, `"ALP"`, 1)}, fault: "ALP stands for CASHMERE CORP"},
		"a bad figure":        {files: named{"x.csv": strings.Replace(spdr, "1200.000", "many", 1)}, fault: `x.csv:6: shares "many" is not a number`},
		"another composition": {has: older, files: named{"x.csv": spdr}, fault: "has OLD, and the holdings do not"},
		"replacing it": {has: older, files: named{"x.csv": spdr}, options: Options{Replace: true},
			want: named{"compositions.csv": "2025-01-02,EXF,OLD,5,\n" + heldShares}},
	})
}
