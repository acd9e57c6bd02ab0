package transform

import "fmt"

// Analyser splits an endless signal, which is zero before it starts, into subbands.
// With a [Synthesiser] it returns the signal exactly the bank's Delay later.
type Analyser struct {
	bank    *Bank
	history []float64 // the newest samples, twice over so that any window is contiguous
	newest  int
	wait    int // samples to go before the next frame
}

// NewAnalyser starts a stream. A complex bank is used in its [Bank.Real] form.
func NewAnalyser(b *Bank) (*Analyser, error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	return &Analyser{bank: b.Real(), history: make([]float64, 2*b.Length())}, nil
}

// Channels is the number of values in a frame.
func (a *Analyser) Channels() int { return a.bank.Channels() }

// Push takes any number of samples and appends the frames that they complete to
// dst. A frame has one value per channel; frame m is complete at sample m·Decimation.
func (a *Analyser) Push(dst, samples []float64) []float64 {
	n := len(a.history) / 2
	for _, x := range samples {
		a.newest = (a.newest + n - 1) % n
		a.history[a.newest], a.history[a.newest+n] = x, x
		if a.wait == 0 {
			a.wait = a.bank.Decimation
			for _, h := range a.bank.Analysis {
				sum := 0.0
				for t, v := range a.history[a.newest:][:len(h)] {
					sum += h[t] * v
				}
				dst = append(dst, sum)
			}
		}
		a.wait--
	}
	return dst
}

// Synthesiser joins the frames of an [Analyser] into a signal.
type Synthesiser struct {
	bank    *Bank
	pending []float64 // output to which later frames still add
}

// NewSynthesiser starts a stream. A complex bank is used in its [Bank.Real] form.
func NewSynthesiser(b *Bank) (*Synthesiser, error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	return &Synthesiser{bank: b.Real(), pending: make([]float64, longest(b.Synthesis)+b.Decimation)}, nil
}

// Push takes whole frames and appends Decimation samples to dst for each.
func (s *Synthesiser) Push(dst, frames []float64) ([]float64, error) {
	channels, step := s.bank.Channels(), s.bank.Decimation
	if channels == 0 || len(frames)%channels != 0 {
		return dst, fmt.Errorf("transform: %d values are not whole frames of %d channels", len(frames), channels)
	}
	for ; len(frames) > 0; frames = frames[channels:] {
		for i, f := range s.bank.Synthesis {
			for t, v := range f {
				s.pending[t] += frames[i] * v
			}
		}
		dst = append(dst, s.pending[:step]...)
		clear(s.pending[copy(s.pending, s.pending[step:]):])
	}
	return dst, nil
}
