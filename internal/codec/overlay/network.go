package overlay

import (
	_ "embed"
	"encoding/binary"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A Network holds what the model knows before it has seen a picture.
type Network struct {
	// Trunk sums up a pixel's surroundings, and Head scores each candidate in the light of that.
	Trunk, Head []simd.Perceptron
	// Misses are the shares of guesses that are wrong, by context, out of 2^16.
	Misses [Tallies]uint16
}

// Training lets the trainer run the encoder on its own network and watch it.
type Training struct {
	Network *Network
	// Ranked sees the network's inputs for each pixel that it ranks, and the choice that is coded.
	Ranked func(trunk *fixed.Row, heads []fixed.Row, chosen int)
	// Tallied sees each context that a layer has used: its share of wrong guesses, and about how many there were.
	Tallied func(context int, misses float64, guesses int)
}

// The file is written by internal/train/overlay.
//
//go:embed network.bin
var networkFile []byte

var trained = sync.OnceValue(func() *Network {
	n, err := ParseNetwork(networkFile)
	if err != nil {
		panic(err) // the program was built from damaged sources
	}
	return n
})

// ParseNetwork is the inverse of Network.File.
func ParseNetwork(file []byte) (*Network, error) {
	n := new(Network)
	used, err := binary.Decode(file, binary.LittleEndian, n.Misses[:])
	if err != nil {
		return nil, err
	}
	nets, err := fixed.ParseNetworks(file[used:], 2)
	if err != nil {
		return nil, err
	}
	n.Trunk, n.Head = nets[0], nets[1]
	return n, nil
}

// File returns the form in which the Network is stored.
func (n *Network) File() (file []byte) {
	for _, share := range n.Misses {
		file = binary.LittleEndian.AppendUint16(file, share)
	}
	return append(file, fixed.NetworkFile(n.Trunk, n.Head)...)
}

// guesses returns the tallies that a layer starts with. Each counts as about one miss seen.
func (n *Network) guesses() (g guesses) {
	for i, share := range n.Misses {
		g[i] = tally{uint32(share)<<16 | 1<<15, min(max(1<<16/(uint32(share)+1), 8), patience-1)}
	}
	return g
}
