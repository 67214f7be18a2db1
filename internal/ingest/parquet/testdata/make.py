"""Writes the Parquet files of this folder, as pandas and pyarrow save them. The figures are made up."""
import datetime
import decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

days = [datetime.date(2025, 3, 3), datetime.date(2025, 3, 4)]
long = pa.table({
    "date": days,
    "isin": ["ALPH", "ALPH"],
    "close": [0.1 + 0.2, 55.1],
    "open": pa.array([49.9, None], pa.float32()),
    "volume": [1200, None],
    "turnover": pa.array([decimal.Decimal("1.250"), decimal.Decimal("-3.000")], pa.decimal128(20, 3)),
})
for codec in ["snappy", "zstd", "gzip", "brotli", "lz4", "none"]:
    pq.write_table(long, f"long-{codec}.parquet", compression=codec)
pq.write_table(long, "long-second-version.parquet", data_page_version="2.0", row_group_size=1, use_dictionary=False)

paris = pd.DatetimeIndex(days, tz="Europe/Paris")
pd.DataFrame({"ALP.PA": [50.0, 55.1], "BET.PA": [None, 7.0]}, index=paris).to_parquet("wide.parquet")
fields = pd.MultiIndex.from_product([["Close", "Volume"], ["ALPH", "BET"]], names=["Price", "Ticker"])
pd.DataFrame([[50, 7, 10, 20], [55.1, 8, 30, 40]], columns=fields, index=pd.DatetimeIndex(days, name="Date")).to_parquet("yfinance.parquet")
pq.write_table(pa.table({"time": [datetime.datetime(2025, 3, 3, 8, 0, 1, 500)]}), "spark.parquet", use_deprecated_int96_timestamps=True)

pq.write_table(pa.table({"date": days, "closes": [[1.0], [2.0]]}), "lists.parquet")
zeros = pa.table({"close": pa.repeat(0.0, 40_000_000)})
pq.write_table(zeros, "zeros.parquet", compression="zstd", use_dictionary=False, data_page_size=1 << 30, max_rows_per_page=1 << 30, row_group_size=1 << 30)
