// Package memory allocates the large buffers that pictures pass through.
package memory

import "unsafe"

// hugePage is the size of a transparent huge page on amd64 and on most arm64
// systems.
const hugePage = 2 << 20

// Alloc is make([]T, n) for large buffers that will be filled. It asks the
// system for huge pages where it can: faulting a picture in 4 kB at a time can
// cost as much as decoding it.
func Alloc[T comparable](n int) []T {
	size := int(unsafe.Sizeof(*new(T)))
	if !hasHugePages || n < hugePage/2/size {
		return make([]T, n)
	}
	// Only whole, aligned huge pages count, so leave room to round both ends.
	// What is left over is never touched and costs only address space.
	perPage := hugePage / size
	whole := (n + perPage/2) / perPage * perPage
	buf := make([]T, max(n, whole)+perPage)
	skip := int(-uintptr(unsafe.Pointer(&buf[0]))%hugePage) / size
	buf = buf[skip:]
	start := uintptr(unsafe.Pointer(&buf[0]))
	adviseHugePages(start, start+uintptr(whole*size))
	return buf[:n:n]
}

// AllocPacked is Alloc for many buffers of a few megabytes, whose memory alignment
// would nearly double. They share their first and last huge pages with their
// neighbours in the heap.
func AllocPacked[T comparable](n int) []T {
	buf := make([]T, n)
	if size := unsafe.Sizeof(*new(T)) * uintptr(n); size >= hugePage/8 {
		start := uintptr(unsafe.Pointer(&buf[0]))
		adviseHugePages(start&^(hugePage-1), (start+size+hugePage-1)&^(hugePage-1))
	}
	return buf
}

// Grow returns a slice of n undefined values, in buf's memory if they fit.
func Grow(buf []float32, n int) []float32 {
	if cap(buf) < n {
		return Alloc[float32](n)
	}
	return buf[:n]
}

// GrowPacked is Grow with AllocPacked.
func GrowPacked(buf []float32, n int) []float32 {
	if cap(buf) < n {
		return AllocPacked[float32](n)
	}
	return buf[:n]
}
