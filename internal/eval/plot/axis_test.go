package plot

import (
	"fmt"
	"strings"
	"testing"
)

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis   Axis
		values []float64
		want   string
	}{
		{Axis{}, []float64{27, 42}, "28 30 32 34 36 38 40 42"},
		{Axis{}, []float64{-0.001, 0.7}, "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7"},
		{Axis{Log: true}, []float64{0.15, 3}, "0.2 0.5 1 2"},
		{Axis{Log: true}, []float64{110, 150}, "110 115 120 125 130 135 140 145 150"},
	} {
		var got []string
		for _, v := range c.axis.fit(c.values).ticks {
			got = append(got, fmt.Sprintf("%.7g", v))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%v: got %v, want %s", c.values, got, c.want)
		}
	}
}
