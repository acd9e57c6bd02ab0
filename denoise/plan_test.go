package denoise

import "testing"

func TestWorkersFitTheMemory(t *testing.T) {
	for _, c := range []struct{ width, height, planes, least, most int }{
		{2048, 1365, 3, 4, 6},
		{4032, 3024, 3, 3, 5},
		{6825, 4096, 3, 3, 3}, // a fourth would pass 400 MB
		{5460, 4320, 3, 3, 3},
		{6480, 4320, 1, 3, 3},
		{6960, 4640, 3, 3, 4},
		{12000, 9000, 3, 8, 12},
	} {
		pic := picture{width: c.width, height: c.height, planes: c.planes}
		p, err := newPlan(Options{Effort: DefaultEffort}, pic)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.mostWorkers(pic, split(c.width, c.height, p.side)[0].Size()); got < c.least || got > c.most {
			t.Errorf("%d×%d×%d: %d workers, want %d to %d", c.width, c.height, c.planes, got, c.least, c.most)
		}
	}
}
