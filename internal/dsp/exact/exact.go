// Package exact holds irrational constants, spelled out so that every machine has the same bits.
package exact

// The inverse square roots of the orthonormal colour transform.
const (
	InvSqrt2 = 0.7071067811865476
	InvSqrt3 = 0.5773502691896258
	InvSqrt6 = 0.4082482904638631
)

// QuarterTurn is π/2 in the units of Cosine and Sine.
const QuarterTurn = 64

// quarterWave[k] is cos(kπ/128) rounded to float32. math.Cos may differ in its last bit between machines.
var quarterWave = [QuarterTurn + 1]float32{
	1, 0.9996988, 0.99879545, 0.99729043, 0.9951847, 0.99247956, 0.9891765, 0.98527765,
	0.98078525, 0.9757021, 0.97003126, 0.96377605, 0.95694035, 0.94952816, 0.94154406, 0.9329928,
	0.9238795, 0.9142098, 0.9039893, 0.8932243, 0.8819213, 0.87008697, 0.8577286, 0.8448536,
	0.8314696, 0.8175848, 0.8032075, 0.7883464, 0.77301043, 0.7572088, 0.7409511, 0.7242471,
	0.70710677, 0.68954057, 0.671559, 0.65317285, 0.6343933, 0.6152316, 0.5956993, 0.57580817,
	0.55557024, 0.53499764, 0.51410276, 0.4928982, 0.47139674, 0.44961134, 0.42755508, 0.4052413,
	0.38268343, 0.35989505, 0.33688986, 0.31368175, 0.29028466, 0.26671275, 0.24298018, 0.21910124,
	0.19509032, 0.17096189, 0.14673047, 0.12241068, 0.09801714, 0.07356457, 0.049067676, 0.024541229,
	0,
}

// Cosine returns cos(kπ/128) for any k.
func Cosine(k int) float32 {
	k &= 4*QuarterTurn - 1
	k = min(k, 4*QuarterTurn-k)
	if k > QuarterTurn {
		return -quarterWave[2*QuarterTurn-k]
	}
	return quarterWave[k]
}

// Sine returns sin(kπ/128).
func Sine(k int) float32 { return Cosine(k - QuarterTurn) }
