package kernel

import "maps"

// avx512 is amd64 with AVX-512 and its VNNI extension. It has the operations that
// wide kernels use.
func avx512() *target {
	t := avx2()
	t.bytes, t.vectors = 64, numbered("Z", 32)
	maps.Copy(t.forms, map[op]form{
		zero:      {text: "VPXORD X{#d}, X{#d}, X{#d}"},
		and:       {text: "VPANDD {1}, {0}, {d}", inMemory: []int{1, 0}},
		unweave:   {text: "VPERMD {0}, {1}, {d}"},
		highHalf:  {text: "VEXTRACTI32X4 ${n}, {0}, X{#d}"},
		pairsInto: {text: "VPDPWSSD {2}, {1}, {d}", tied: true},
	})
	for _, o := range []op{or, xor, over32, join, lowHalves, highHalves, laneMask} {
		delete(t.forms, o)
	}
	t.pairAccumulate = []op{pairsInto}
	t.spellVector = func(name string, bytes int) string {
		return map[int]string{16: "X", 32: "Y", 64: "Z"}[bytes] + name[1:]
	}
	return t
}
