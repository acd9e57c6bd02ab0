package imagefile

// The tags of TIFF's main directory that we read or write.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagT4Options       = 292
	tagPredictor       = 317
	tagColourMap       = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSubIFDs         = 330
	tagInkSet          = 332
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagLumaWeights     = 529
	tagSubsampling     = 530
	tagReferenceLevels = 532
	tagXMP             = 700
	tagIPTC            = 33723
	tagPhotoshop       = 34377
	tagICC             = 34675
	tagDNGVersion      = 50706
)

// Values of tagPhotometric.
const (
	whiteIsZero    = 0
	blackIsZero    = 1
	photoRGB       = 2
	photoPalette   = 3
	photoInks      = 5
	photoYCbCr     = 6
	photoLab       = 8
	photoMosaic    = 32803
	photoLinearRaw = 34892
)

// Values of tagCompression.
const (
	compressionNone       = 1
	compressionHuffmanRLE = 2
	compressionGroup3     = 3
	compressionGroup4     = 4
	compressionLZW        = 5
	compressionOldJPEG    = 6
	compressionJPEG       = 7
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946
	compressionLZMA       = 34925
	compressionZstd       = 50000
	compressionWebP       = 50001
)

// Values of tagPredictor, tagExtraSamples and tagSampleFormat.
const (
	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3

	extraUnspecified   = 0
	alphaPremultiplied = 1
	alphaStraight      = 2

	samplesUnsigned  = 1
	samplesSigned    = 2
	samplesFloat     = 3
	samplesUndefined = 4
)

// The bits of tagSubfileType.
const subfileThumbnail = 1
