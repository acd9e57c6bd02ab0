package transform

import (
	"fmt"

	"github.com/lpcodec/lpcodec/extend"
)

// Line transforms signals of one length, with symmetric extension if the bank
// allows it and periodic extension otherwise. Goroutines may share it.
type Line struct {
	bank *Bank
	plan *extend.Plan
}

// NewLine prepares a bank for signals of the given length. A complex bank is used in its [Bank.Real] form.
func NewLine(b *Bank, samples int) (*Line, error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	b = b.Real()
	plan, err := extend.New(b.Analysis, b.Decimation, b.Delay, samples)
	if err != nil {
		return nil, err
	}
	return &Line{b, plan}, nil
}

// Mode is the kind of extension in use.
func (l *Line) Mode() extend.Mode { return l.plan.Mode }

// Analyse returns the samples that each subband keeps.
func (l *Line) Analyse(signal []float64) ([][]float64, error) {
	if len(signal) != l.plan.Samples {
		return nil, fmt.Errorf("transform: the signal has %d samples, not %d", len(signal), l.plan.Samples)
	}
	bands := make([][]float64, l.bank.Channels())
	for i, band := range l.plan.Bands {
		bands[i] = make([]float64, band.Count)
		for k := range bands[i] {
			now := (band.First+k)*l.bank.Decimation + l.plan.Offset
			for t, h := range l.bank.Analysis[i] {
				bands[i][k] += h * signal[l.plan.Sample(now-t)]
			}
		}
	}
	return bands, nil
}

// Synthesise is the inverse of [Line.Analyse].
func (l *Line) Synthesise(bands [][]float64) ([]float64, error) {
	if len(bands) != l.bank.Channels() {
		return nil, fmt.Errorf("transform: there are %d subbands, not %d", len(bands), l.bank.Channels())
	}
	signal := make([]float64, l.plan.Samples)
	step := l.bank.Decimation
	for i, band := range l.plan.Bands {
		if len(bands[i]) != band.Count {
			return nil, fmt.Errorf("transform: subband %d has %d samples, not %d", i, len(bands[i]), band.Count)
		}
		f := l.bank.Synthesis[i]
		for t := range signal {
			now := t - l.plan.Offset + l.bank.Delay
			for tap := (now%step + step) % step; tap < len(f); tap += step {
				if m, sign := l.plan.Coefficient(i, (now-tap)/step); sign != 0 {
					signal[t] += float64(sign) * f[tap] * bands[i][m-band.First]
				}
			}
		}
	}
	return signal, nil
}
