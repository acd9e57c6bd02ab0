package simd

// Waves is the number of frequencies in a row for SuppressWaves.
const Waves = 16

// SuppressWaves acts on two rows of a frame of cosines and sines: that of a cosine
// down, and that of the sine of the same frequency. Each holds the cosines across,
// then the sines. The four products at a frequency make a rising and a falling plane
// wave, and each of those is divided by 1 + (power/limit)⁴. It matches its twin only
// to rounding, so a decoder must not use it.
func SuppressWaves(cos, sin *[2 * Waves]float32, limits *[Waves]float32) {
	if !Enabled {
		suppressWavesGo(cos, sin, limits)
		return
	}
	suppressWavesVector(&cos[0], &sin[0], &limits[0], leastWaveGain)
}

// leastWaveGain keeps strong waves clear of slow subnormal numbers.
const leastWaveGain = 1e-12

func suppressWavesGo(cos, sin *[2 * Waves]float32, limits *[Waves]float32) {
	for u, limit := range limits {
		halfLeft := func(cos, sin float32) (float32, float32) {
			ratio := (cos*cos + sin*sin) / limit
			ratio *= ratio
			gain := 0.5/(1+ratio*ratio) + leastWaveGain
			return gain * cos, gain * sin
		}
		cc, cs, sc, ss := cos[u], cos[Waves+u], sin[u], sin[Waves+u]
		risingCos, risingSin := halfLeft(cc-ss, cs+sc)
		fallingCos, fallingSin := halfLeft(cc+ss, cs-sc)
		cos[u], sin[Waves+u] = fallingCos+risingCos, fallingCos-risingCos
		cos[Waves+u], sin[u] = risingSin+fallingSin, risingSin-fallingSin
	}
}
