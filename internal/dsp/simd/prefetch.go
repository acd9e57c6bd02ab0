package simd

// PrefetchHashed starts to load into the cache the entry of a table that each hash,
// plus offset, picks by its high bits. The table's length is a power of two.
func PrefetchHashed(table []int32, hashes *[9]uint64, offset uint64) {
	if Enabled {
		prefetchVector(&table[0], hashes, len(table), int(offset))
	}
}
