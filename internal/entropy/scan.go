package entropy

import "math/bits"

// A coefficient's context comes only from earlier diagonals and earlier planes,
// so the network can take a whole diagonal at once.

// border is the zero margin round a plane's magnitudes.
const border = 4

// magnitudes holds the Feature of each level by diagonal and then by U. The
// neighbours of a coefficient on one diagonal then lie side by side.
type magnitudes [2*MaxSide + 2*border]diagonal

type diagonal [MaxSide + 2*border]int16

type scannedPlane struct {
	magnitudes magnitudes
	levels     []Level
	end        int // diagonals up to the last level
}

// A scan follows the coding of one block and turns what is known into network inputs.
type scan struct {
	block  *Block
	plane  int
	planes [3]scannedPlane

	// Running averages of the magnitudes: down each column, along each row, and over the area behind.
	column, row [MaxSide]int16
	area        [MaxSide + 1]int16

	sum      int32 // of the current diagonal
	mean     int16 // of the one before
	emptyRun int16
	template Row
}

// Where the inputs lie in a Row.
const (
	inBehind1   = 0  // four neighbours one diagonal back
	inBehind2   = 4  // three neighbours two back
	inArea      = 7  // running average over the area behind
	inBehind3   = 8  // four neighbours three back
	inColumn    = 12 // running average above
	inRow       = 13 // running average on the left
	inPredicted = 14
	inBorrowed  = 15
	inNear      = 16 // the same band in four neighbouring blocks
	inDiagonal  = 20 // mean of the last diagonal, empty diagonals, levels so far, step
	inBlock     = 24 // activity above, on the left, change of step, border
	inLuma      = 28 // eight values from the first plane
	inEnds      = 36 // for each earlier plane, its diagonals left and its activity
	inChroma    = 40 // eight values from the second plane
)

// PlaneInputs is the number of inputs of each plane's network.
var PlaneInputs = [3]int{inLuma, inChroma, inChroma + 8}

// Where the embeddings of a plane's network start.
const (
	keyColumn = 0
	keyRow    = 128
	keyCorner = 256
	keyShape  = 320
	keyMode   = 352
	// PlaneKeys is how many there are.
	PlaneKeys = 512

	modeDiagonals = 10
)

func (s *scan) begin(b *Block, plane int) {
	p := &s.planes[plane]
	for _, l := range p.levels {
		p.magnitudes[l.Diagonal()+border][l.U+border] = 0
	}
	p.levels, p.end = p.levels[:0], 0
	s.block, s.plane, s.sum, s.mean, s.emptyRun = b, plane, 0, 0, 0
	clear(s.column[:b.Across.Size])
	clear(s.row[:b.Down.Size])
	clear(s.area[:b.Across.Size+1])

	t := &s.template
	t[inBorrowed], t[inDiagonal+3] = b.Borrowed, b.Step
	t[inBlock] = (b.Near[0][plane].Activity + b.Near[1][plane].Activity) / 2
	t[inBlock+1] = (b.Near[2][plane].Activity + b.Near[3][plane].Activity) / 2
	t[inBlock+2], t[inBlock+3] = b.StepChange, b.Border
	clear(t[inEnds:inChroma])
	for earlier := range plane {
		t[inEnds+2*earlier+1] = b.Own[earlier].Activity
	}
	t[Keys+2] = int16(keyShape + 5*(bits.Len(uint(b.Down.span))-3) + bits.Len(uint(b.Across.span)) - 3)
}

func (s *scan) add(l Level) {
	p, m := &s.planes[s.plane], l.feature()
	p.magnitudes[l.Diagonal()+border][l.U+border] = m
	p.levels, p.end = append(p.levels, l), l.Diagonal()+1
	s.sum += int32(m)
}

func (s *scan) endDiagonal(n int) {
	if s.emptyRun++; s.sum != 0 {
		s.emptyRun = 0
	}
	s.mean, s.sum = int16(s.sum/int32(n)), 0
}

// describe fills one row for each coefficient of diagonal d, the first of which has U = first.
func (s *scan) describe(rows []Row, d, first int) {
	b, t, own := s.block, &s.template, &s.planes[s.plane]
	t[inDiagonal], t[inDiagonal+1] = s.mean, Feature(float32(s.emptyRun))
	t[inDiagonal+2] = Feature(float32(len(own.levels)))
	for earlier := range s.plane {
		t[inEnds+2*earlier] = SignedFeature(float32(s.planes[earlier].end - d))
	}
	t[Keys+3] = int16(keyMode + b.Mode*modeDiagonals + min(d, modeDiagonals-1))

	// Short loops with few live values compile to much better code than one long one.
	s.describeBehind(rows, d, first)
	s.describeBands(rows, d, first)
	if d < 2*CornerSide-1 {
		s.describeCorner(rows, d, first)
	}
	for earlier := range s.plane {
		s.describePlane(rows, d, first, earlier)
	}
}

// four and pair copy neighbouring values, so that they move in one instruction.
func four(dst *Row, at int, src *diagonal, from int) {
	*(*[4]int16)(dst[at : at+4]) = *(*[4]int16)(src[from : from+4])
}

func pair(dst *Row, at int, src *diagonal, from int) {
	*(*[2]int16)(dst[at : at+2]) = *(*[2]int16)(src[from : from+2])
}

func (s *scan) describeBehind(rows []Row, d, first int) {
	behind := (*[3]diagonal)(s.planes[s.plane].magnitudes[d+border-3:])
	areaLeft := s.area[first]
	for i := range rows {
		r := &rows[i]
		u, v := (first+i)&(MaxSide-1), (d-first-i)&(MaxSide-1)
		four(r, inBehind1, &behind[2], u+border-2)
		four(r, inBehind2, &behind[1], u+border-2)
		four(r, inBehind3, &behind[0], u+border-3)
		left, above, areaAbove := behind[2][u+border-1], behind[2][u+border], s.area[u+1]
		area := (3*(areaLeft+areaAbove) + left + above) >> 3
		column, row := (3*s.column[u]+above)>>2, (3*s.row[v]+left)>>2
		s.area[u+1], s.column[u], s.row[v], areaLeft = area, column, row, areaAbove
		*(*[4]int16)(r[inColumn:]) = [4]int16(s.template[inColumn:])
		r[inArea], r[inColumn], r[inRow] = area, column, row
	}
}

func (s *scan) describeBands(rows []Row, d, first int) {
	b, t := s.block, &s.template
	near0, near1 := &b.Near[0][s.plane].cells, &b.Near[1][s.plane].cells
	near2, near3 := &b.Near[2][s.plane].cells, &b.Near[3][s.plane].cells
	columnKey, rowKey := int16(keyColumn+b.Across.span+first), int16(keyRow+b.Down.span+d-first)
	for i := range rows {
		r, cell := &rows[i], b.cell(first+i, d-first-i)
		r[inNear], r[inNear+1], r[inNear+2], r[inNear+3] = near0[cell], near1[cell], near2[cell], near3[cell]
		*(*[8]int16)(r[inDiagonal:]) = [8]int16(t[inDiagonal:])
		*(*[2]int16)(r[Keys+2:]) = [2]int16(t[Keys+2:])
		r[Keys], r[Keys+1] = columnKey+int16(i), rowKey-int16(i)
	}
}

// cell returns where in a Spectrum coefficient (u, v) lies.
func (b *Block) cell(u, v int) uint8 {
	return (b.Down.band[v&(MaxSide-1)]*bands + b.Across.band[u&(MaxSide-1)]) % (bands * bands)
}

func (s *scan) describeCorner(rows []Row, d, first int) {
	b := s.block
	width := min(b.Across.Size, CornerSide)
	for u := max(first, d-CornerSide+1); u < min(first+len(rows), CornerSide); u++ {
		r, v := &rows[u-first], d-u
		if at := v*width + u; at < len(b.Prediction) {
			r[inPredicted] = Feature(Abs(b.Prediction[at]) * b.PerStep)
		}
		if b.Mode != 0 {
			r[Keys] = int16(keyCorner + v*CornerSide + u)
		}
	}
}

// describePlane adds an earlier plane's magnitudes at and round each coefficient, and in its band.
func (s *scan) describePlane(rows []Row, d, first, earlier int) {
	at := inLuma + (earlier&1)*(inChroma-inLuma)
	m, cells := (*[3]diagonal)(s.planes[earlier].magnitudes[d+border-1:]), &s.block.Own[earlier].cells
	for i := range rows {
		r, u := &rows[i], (first+i)&(MaxSide-1)
		four(r, at, &m[1], u+border-1)
		r[at+3] = cells[s.block.cell(u, d-u)]
		pair(r, at+4, &m[0], u+border-1)
		pair(r, at+6, &m[2], u+border)
		*(*[4]int16)(r[inEnds:]) = [4]int16(s.template[inEnds:])
	}
}
