package limits

// Input files.
const (
	RowBytes      = 1 << 20   // one row of a table
	TitleRows     = 100       // rows with text above a table's header
	Exponent      = 99        // of a number written like 1.5E+9, either way
	Expansion     = 500       // times its own size that a compressed file may grow to, beyond its first MiB
	SheetTextSize = 256 << 20 // the shared texts or the styles of a workbook, which are held in memory
	Columns       = 20_000    // of a Parquet file, or of a table with columns for each stock
	ParquetMemory = 256 << 20 // the pages of a Parquet file that are held at once, unpacked
	ParquetParts  = 500_000   // records in its footer, of which a column of a row group takes about 6
	FaultsShown   = 50        // faults or warnings of one kind that are listed; the rest are counted
	FaultsPerFile = 1_000     // after which a file is read no further
)
