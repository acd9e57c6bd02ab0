package raster

import (
	"math"
	"testing"
)

func TestEveryHalfFloatIsItsOwnNearest(t *testing.T) {
	half := SampleType{Float, 16}
	for bits := range uint64(1 << 16) {
		if v := half.Value(bits); !Missing(v) && half.Nearest(v) != bits {
			t.Fatalf("%#x is %g, whose nearest is %#x", bits, v, half.Nearest(v))
		}
	}
}

func TestNearestRoundsAndSaturates(t *testing.T) {
	for _, c := range []struct {
		t        SampleType
		in, want float64
	}{
		{SampleType{Unsigned, 8}, -3, 0}, {SampleType{Unsigned, 8}, 2.5, 2}, {SampleType{Unsigned, 32}, 1e10, math.MaxUint32},
		{SampleType{Unsigned, 64}, 1e30, math.MaxUint64}, {SampleType{Signed, 16}, -7.6, -8}, {SampleType{Signed, 8}, -1e3, -128},
		{SampleType{Signed, 64}, 1e30, math.MaxInt64}, {SampleType{Float, 16}, 1e6, 65504}, {SampleType{Float, 16}, 0.3333, 0.333251953125},
		{SampleType{Float, 32}, math.Inf(-1), -math.MaxFloat32},
	} {
		if got := c.t.Value(c.t.Nearest(c.in)); got != c.want {
			t.Errorf("%v of %g is %g, want %g", c.t, c.in, got, c.want)
		}
	}
}

func TestFitWindow(t *testing.T) {
	for _, c := range []struct {
		t      SampleType
		values []float64
		want   Window
	}{
		{SampleType{Unsigned, 32}, []float64{210, 2550}, Window{0, 65535}},
		{SampleType{Unsigned, 32}, []float64{9, 4e9}, Window{0, math.MaxUint32}},
		{SampleType{Unsigned, 32}, []float64{9, 1e6}, Window{9, 1e6}},
		{SampleType{Signed, 16}, []float64{-1000, 900}, Window{-1000, 900}},
		{SampleType{Float, 32}, []float64{-0.25, 0.5, 0.75, 40}, Window{0, 1}},
		{SampleType{Float, 32}, []float64{-3.4e38, 200, 900}, Window{200, 900}},
	} {
		s := NewSamples(len(c.values), 1, Layout{Type: c.t, Channels: 1, Planes: 1})
		for i, v := range c.values {
			s.SetBits(i, c.t.Nearest(v))
		}
		if s.FitWindow(); s.Window != c.want {
			t.Errorf("%v %v: got %v, want %v", c.t, c.values, s.Window, c.want)
		}
	}
}
