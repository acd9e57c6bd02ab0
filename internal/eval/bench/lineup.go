package bench

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

// GoJPEG names the peer that needs nothing installed.
const GoJPEG = "go-jpeg"

// SlowAVIF names the peer that takes many times as long as all others together.
const SlowAVIF = "avif-slow"

// JPEGHelper is the hidden lpcodec command behind GoJPEG. A process of its own is
// timed exactly as every other codec is.
const JPEGHelper = "bench-jpeg"

func jpegSettings() []float64 { return []float64{12, 25, 45, 70, 85, 93} }

// Peers returns the codecs that are looked for on PATH. Each runs on one thread,
// with the flags that a careful user would give it, and its settings span about
// 27 to 42 dB on photographs. avifenc is told its tune, because the default differs
// between its versions.
func Peers() []Codec {
	peer := func(name, encode, decode, version string, fractional bool, settings ...float64) Codec {
		return Codec{
			Name: name, Encode: strings.Fields(encode), Decode: strings.Fields(decode), Settings: settings,
			version: strings.Fields(version), fractional: fractional,
		}
	}
	avif := func(name, speed string) Codec {
		return peer(name, "avifenc -j 1 -y 444 --min 0 --max 63 -a tune=psnr -a end-usage=q -a cq-level={q} {in.png} {coded.avif} -s "+speed,
			"avifdec -j 1 --png-compress 0 {coded.avif} {out.png}", "avifenc --version", false, 54, 45, 36, 27, 18, 10)
	}
	return []Codec{
		avif("avif", "6"), avif(SlowAVIF, "2"),
		peer("jxl", "cjxl --num_threads=0 -e 7 -d {q} {in.png} {coded.jxl}",
			"djxl --num_threads=0 {coded.jxl} {out.ppm}", "cjxl --version", true, 10, 6, 3.5, 2, 1.2, 0.7),
		peer("webp", "cwebp -m 6 -sharp_yuv -q {q} {in.png} -o {coded.webp}",
			"dwebp -ppm {coded.webp} -o {out.ppm}", "cwebp -version", true, 5, 20, 45, 75, 88, 94),
		peer("jpeg2000", "opj_compress -I -r {q} -i {in.ppm} -o {coded.j2k}",
			"opj_decompress -i {coded.j2k} -o {out.ppm}", "opj_compress -h", true, 200, 100, 50, 25, 14, 8),
		peer("jxr", "JxrEncApp -i {in.ppm} -o {coded.jxr} -c 9 -d 3 -l 1 -q {q}",
			"JxrDecApp -i {coded.jxr} -o {out.tif}", "", false, 90, 76, 62, 48, 34, 20),
		peer("jpeg", "cjpeg -optimize -progressive -quality {q} -outfile {coded.jpg} {in.ppm}",
			"djpeg -outfile {out.ppm} {coded.jpg}", "cjpeg -version", false, jpegSettings()...),
	}
}

// A Program is the path of the lpcodec executable.
type Program string

// A Variant is one way to run lpcodec.
type Variant struct {
	Tune           string // unused by the denoiser
	Effort         int
	Bank, BankName string // empty for the default transform
}

func (v Variant) name(kind string) string {
	return strings.TrimSuffix(fmt.Sprintf("lpcodec-%se%d-%s", kind, v.Effort, v.BankName), "-")
}

func (v Variant) flags() []string {
	flags := []string{"--effort", fmt.Sprint(v.Effort)}
	if v.Bank != "" {
		flags = append(flags, "--bank="+v.Bank)
	}
	return flags
}

func (p Program) command(words string, flags ...string) Command {
	return slices.Concat(Command{string(p)}, strings.Fields(words), flags, []string{"--threads", "1", "--quiet"})
}

// JPEG returns the JPEG codec of Go's standard library.
func (p Program) JPEG() Codec {
	return Codec{
		Name: GoJPEG, Settings: jpegSettings(), knownVersion: runtime.Version(),
		Encode: p.command(JPEGHelper + " {in.ppm} {coded.jpg} {q}"), Decode: p.command(JPEGHelper + " {coded.jpg} {out.ppm}"),
	}
}

// Codec returns lpcodec for RateMode.
func (p Program) Codec(v Variant) Codec {
	return p.coder(v, "-q {q}")
}

func (p Program) coder(v Variant, goal string) Codec {
	return Codec{
		Name: v.name(v.Tune + "-"), Settings: []float64{20, 35, 50, 65, 80, 90}, own: true, fractional: true,
		Encode: p.command("encode {in.png} {coded.lpc} "+goal+" --tune "+v.Tune, v.flags()...),
		Decode: p.command("decode {coded.lpc} {out.ppm}"),
	}
}

// Denoiser returns lpcodec for DenoiseMode. It is not told the noise's strength.
func (p Program) Denoiser(v Variant) Codec {
	return Codec{Name: v.name(""), own: true, Denoise: p.command("denoise {in.pfm} {out.pfm}", v.flags()...)}
}

// A Link is the channel of LossMode.
type Link struct {
	Packets      int
	BitsPerPixel float64 // of all packets together
}

// Packets returns lpcodec for LossMode.
func (p Program) Packets(v Variant, l Link, redundancy float64) Codec {
	return p.packets(v, l, "--redundancy "+number(redundancy), "-r"+number(redundancy))
}

// Surviving returns lpcodec for LossMode, with packets that are whole after the given loss.
func (p Program) Surviving(v Variant, l Link, loss int) Codec {
	return p.packets(v, l, fmt.Sprint("--survive ", loss), fmt.Sprint("-s", loss))
}

func (p Program) packets(v Variant, l Link, protection, suffix string) Codec {
	c := p.coder(v, fmt.Sprintf("--bpp %s --packets %d %s", number(l.BitsPerPixel), l.Packets, protection))
	c.Name, c.Settings, c.Decode = c.Name+suffix, nil, append(c.Decode, "--partial")
	c.split = p.command("split {coded.lpc} {out.packets}")
	return c
}

// ReedSolomon returns the rival of Packets: an ordinary file under an ideal erasure
// code. It is whole while no more than parity packets are lost, and then gone.
func (p Program) ReedSolomon(v Variant, l Link, parity int) Codec {
	c := p.coder(v, "--bpp "+number(l.BitsPerPixel*float64(l.Packets-parity)/float64(l.Packets)))
	c.Name, c.Settings, c.parity = fmt.Sprintf("%s-rs%d+%d", c.Name, l.Packets-parity, parity), nil, parity
	return c
}
