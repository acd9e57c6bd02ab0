package main

import (
	"path/filepath"
	"slices"
	"strings"
)

// A fileKind is what a conversion reads or writes.
type fileKind int

const (
	pictureFiles fileKind = iota // PNG, JPEG and the like
	codedFiles                   // .lpc
)

// The extensions that suggest a kind of file.
const (
	codedExtension    = ".lpc"
	pictureExtensions = ".png .apng .jpg .jpeg .jpe .jfif .jif .mpo .tif .tiff .webp .bmp .dib .gif .pbm .pgm .ppm .pnm .pam .pfm"
	// Pictures that cannot be read. A batch must name them, or their owner will think them archived.
	foreignExtensions = ".heic .heif .hif .avif .jxl .jp2 .j2k .j2c .jpx .jpf .jph .jxr .wdp .hdp .jls .bpg .flif .qoi " +
		".psd .psb .xcf .kra .ora .exr .hdr .dds .ico .icns .tga .pcx .svg .svgz .fits .fit .fts .dcm"
	rawExtensions = ".dng .raw .cr2 .cr3 .crw .nef .nrw .arw .sr2 .srf .raf .orf .rw2 .rwl .pef .srw .x3f .3fr .fff .iiq " +
		".mrw .erf .kdc .dcr .mef .mos .gpr"
)

func hasExtension(name, extensions string) bool {
	return slices.Contains(strings.Fields(extensions), strings.ToLower(filepath.Ext(name)))
}

// matches reports whether a file name suggests this kind.
func (k fileKind) matches(name string) bool {
	if k == codedFiles {
		return hasExtension(name, codedExtension)
	}
	return hasExtension(name, pictureExtensions)
}

// isForeign reports whether a file name suggests a picture that cannot be read.
func isForeign(name string) bool {
	return hasExtension(name, foreignExtensions) || hasExtension(name, rawExtensions)
}
