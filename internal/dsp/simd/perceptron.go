package simd

const (
	// PerceptronRow is the length of a row of inputs or activations.
	PerceptronRow = 64
	// PerceptronKeys is how many values at the end of an input row pick embeddings.
	PerceptronKeys = 4
	// PerceptronShift is the number of fractional bits in a weight.
	PerceptronShift = 12
)

// Activations is one row of a Perceptron's input or output.
type Activations [PerceptronRow]int16

// A Perceptron is one fully connected layer in 16-bit fixed point. Output j is
//
//	max(Floor, saturate(Σ in[i]·weight(i,j) >> PerceptronShift) + Bias[j] + Σ Embeddings[key·Outputs+j])
//
// with the first sum wrapping at 32 bits and the others at 16.
type Perceptron struct {
	// Weights holds weight(i,j) at (i/2·Outputs + j)·2 + i%2.
	Weights []int16
	Bias    []int16
	// Embeddings is nil, or has a power of two of rows. Keys wrap round it.
	Embeddings []int16
	Inputs     int // a multiple of 4
	Outputs    int // 16, 32 or 64
	KeyMask    int // rows of Embeddings − 1
	Floor      int16

	packed *packedWeights // nil until Pack
}

// Weight returns the weight of an input in an output.
func (p *Perceptron) Weight(in, out int) int16 { return p.Weights[(in/2*p.Outputs+out)*2+in%2] }

// Apply computes one row of out from each row of in. They must not overlap.
func (p *Perceptron) Apply(out, in []Activations) {
	if out = out[:len(in)]; !Enabled || len(in) == 0 {
		p.applyGo(out, in)
		return
	}
	perceptronVector(p, 1, &out[0], nil, &in[0], len(in))
}

// ApplyLayers applies one layer after another. out, spare and in must not overlap, and in is not empty.
func ApplyLayers(layers []Perceptron, out, spare, in []Activations) {
	out, spare = out[:len(in)], spare[:len(in)]
	if len(layers)%2 == 0 {
		out, spare = spare, out
	}
	if Enabled {
		perceptronVector(&layers[0], len(layers), &out[0], &spare[0], &in[0], len(in))
		return
	}
	for i := range layers {
		layers[i].applyGo(out, in)
		in, out, spare = out, spare, out
	}
}
