package jpegfile

import (
	"context"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/parallel"
)

// LeastSize returns fewer bytes than any scans of so many blocks take. A block needs a
// bit, unless it only fills up an MCU or is among the few that may be short.
func LeastSize(blocks int) int { return blocks/(8*16) - 8*maxShortMCUs }

// CheckLength refuses a file that is too short for its size.
func (f *File) CheckLength() error {
	if f.ScanSize() < LeastSize(f.Blocks()) {
		return ErrTruncated
	}
	return nil
}

// Decode fills in f.Blocks() blocks, which are all zero, and the scans' habits but for their patches.
func (f *File) Decode(ctx context.Context, blocks []Block, threads int) error {
	f.UseBlocks(blocks)
	return f.decodeScans(ctx, threads)
}

// DecodeSamples fills in the samples. Only a progressive file needs room for its blocks on the way.
func (f *File) DecodeSamples(ctx context.Context, threads int) error {
	if err := f.CheckLength(); err != nil {
		return err
	}
	f.AllocateSamples()
	if !f.Progressive {
		return f.decodeScans(ctx, threads)
	}
	defer f.UseBlocks(nil)
	if err := f.Decode(ctx, NewBlocks(f.Blocks()), threads); err != nil {
		return err
	}
	return inBands(ctx, threads, image.Rectangle{Max: f.Size()}, func(_ int, band image.Rectangle) { f.Part(band).Transform() })
}

func (f *File) decodeScans(ctx context.Context, threads int) error {
	for _, s := range f.Scans {
		intervals, err := f.splitIntervals(s)
		if err != nil {
			return err
		}
		// The intervals between restart markers are independent.
		workers := make([]scanDecoder, parallel.Workers(threads, len(intervals)))
		err = parallel.For(ctx, threads, len(intervals), func(worker, i int) error {
			return f.decodeInterval(ctx, &workers[worker], s, i, intervals[i])
		})
		if err != nil {
			return err
		}
		s.Habits = habitsOf(workers)
	}
	return nil
}

// Some cameras and phones end a scan a little early. Viewers show such a file, with gray for what is missing.
const maxShortMCUs = 64

func (f *File) decodeInterval(ctx context.Context, d *scanDecoder, s *Scan, index int, data []byte) error {
	from, to := index*s.interval, min(s.mcus(), (index+1)*s.interval)
	*d = scanDecoder{Scan: s, observed: d.observed, bitReader: bitReader{data: unstuff(slices.Grow(d.data[:0], len(data)), data)}, block: from * s.mcuBlocks}
	decodeBlock := d.decodeBlock
	for mcu := from; mcu < to; mcu++ {
		if mcu%s.wide == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.eachBlock(mcu, decodeBlock)
		if d.invalid || d.overran() && (to < s.mcus() || to-mcu > min(s.wide, maxShortMCUs) || s.End == len(f.Data)) {
			return f.scanFailure(s)
		} else if d.overran() {
			f.ShortMCUs = max(f.ShortMCUs, to-mcu)
			d.leaveGray(mcu+1, to)
			return nil
		}
	}
	if padding := d.count % 8; padding > 0 && d.take(padding) == 0 {
		d.zeros++
	} else if padding > 0 {
		d.ones++
	}
	return nil
}

// A scanDecoder decodes restart intervals, one after another.
type scanDecoder struct {
	*Scan
	bitReader
	observed
	block       int      // the number of the present one
	predictions [4]int32 // the last DC value of each part
	emptyBlocks int32    // how many more blocks end at once (EOBRUN)
	run, runEnd int      // the length of the latest run, and the block after it
}

func (d *scanDecoder) leaveGray(from, to int) {
	for mcu := from; mcu < to; mcu++ {
		d.eachBlock(mcu, func(part, x, y int) {
			if p := &d.parts[part]; p.blocks == nil {
				p.transform(new(Block), x, y)
			}
		})
	}
}

func (d *scanDecoder) decodeBlock(part, x, y int) {
	p := &d.parts[part]
	if p.blocks == nil {
		var block Block
		d.decodeSequential(&block, part)
		p.transform(&block, x, y)
		return
	}
	switch block := &p.blocks[y*p.blockStride+x]; {
	case !d.progressive:
		*block = Block{}
		d.decodeSequential(block, part)
	case d.first == 0 && d.refining:
		if d.bit() {
			block[0] |= 1 << d.shift
		}
	case d.first == 0:
		block[0] = d.decodeDC(part) << d.shift
	case d.refining:
		d.refineAC(block, p.ac)
	case d.emptyBlocks > 0:
		d.emptyBlocks--
	default:
		d.noteSpareZeros(d.decodeAC(block, p.ac, d.first))
	}
	d.block++
}

func (d *scanDecoder) decodeSequential(block *Block, part int) {
	block[0] = d.decodeDC(part)
	if spare := d.decodeAC(block, d.parts[part].ac, 1); d.parts[part].blocks != nil {
		d.noteSpareZeros(spare)
	}
}

func (d *scanDecoder) noteSpareZeros(count int) {
	for range count {
		d.spareZeros = append(d.spareZeros, d.block)
	}
}

func (d *scanDecoder) decodeDC(part int) int16 {
	size := uint(d.symbol(d.parts[part].dc))
	if size > 15 {
		d.invalid = true
		return 0
	}
	d.predictions[part] += d.signed(size)
	return int16(d.predictions[part])
}

// readRun reads the length of a run of blocks that end at once, which starts with this one.
func (d *scanDecoder) readRun(size uint, wholeBlock bool) int32 {
	run := 1<<size + d.take(size)
	if wholeBlock && d.run > 0 && d.runEnd == d.block {
		d.breaks = append(d.breaks, runBreak{d.block, d.run})
	}
	d.run, d.runEnd, d.longestRun = int(run), d.block+int(run), max(d.longestRun, int(run))
	return run
}

// decodeAC reads runs of zeros and values from coefficient k on (T.81 F.2.2.2, G.1.2.2).
// It returns how many codes for sixteen zeros follow the last value.
func (d *scanDecoder) decodeAC(block *Block, table *huffmanTable, k int) (spare int) {
	for ; k <= d.last; k++ {
		symbol := d.symbol(table)
		run, size := uint(symbol>>4), uint(symbol&15)
		if size == 0 && run < 15 {
			if d.progressive {
				d.emptyBlocks = d.readRun(run, k == d.first) - 1
			}
			break
		}
		if k += int(run); size == 0 {
			spare++
			continue
		}
		if k > d.last {
			d.invalid = true
			break
		}
		block[Zigzag[k&63]&63], spare = int16(d.signed(size)<<(d.shift&15)), 0
	}
	return spare
}

// refineAC reads one more bit of each coefficient (T.81 G.1.2.3).
func (d *scanDecoder) refineAC(block *Block, table *huffmanTable) {
	k := d.first
	for ; d.emptyBlocks == 0 && k <= d.last; k++ {
		symbol := d.symbol(table)
		run, size := uint(symbol>>4), uint(symbol&15)
		if size == 0 && run < 15 {
			d.emptyBlocks = d.readRun(run, k == d.first)
			break
		}
		value := int16(d.signed(size) << d.shift)
		if k = d.refineUntilZero(block, k, int(run)); size > 1 || size == 1 && k > d.last {
			d.invalid = true
			return
		}
		if size == 1 {
			block[Zigzag[k]] = value
		}
	}
	if d.emptyBlocks > 0 {
		d.refineUntilZero(block, k, 64)
		d.emptyBlocks--
	}
}

// refineUntilZero refines the non-zero coefficients from k on, passes skip
// zeros, and returns the index of the zero after those.
func (d *scanDecoder) refineUntilZero(block *Block, k, skip int) int {
	for ; k <= d.last; k++ {
		c := &block[Zigzag[k&63]&63]
		if *c == 0 {
			if skip--; skip < 0 {
				break
			}
		} else if d.bit() {
			*c += (*c>>15 | 1) << d.shift // away from zero
		}
	}
	return k
}
