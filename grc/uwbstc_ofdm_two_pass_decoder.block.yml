id: uwbstc_ofdm_two_pass_decoder
label: MB-OFDM Two-Pass Decoder
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: memory
    label: Memory
    dtype: real
    default: '0.4'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: ${ mode.data_tones }
    multiplicity: ${ rx_antennas }

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ mode.scheme in ('dstfc', 'diff-ofdm') }
- ${ 1 <= rx_antennas <= 256 }
- ${ 0 <= memory <= 1 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.ofdm_two_pass_decoder(
            ${mode}, ${rx_antennas}, memory=${memory}, burst_tag=${burst_tag})

documentation: |-
    Decodes a differential scheme twice, and gains over 1 dB. It replaces the demapper, despreader, deinterleaver and Viterbi decoder.

    Input: a port per antenna, from an OFDM Demodulator (UWB).
    Output: bits for an MB-OFDM Descrambler.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Memory: the second pass averages the blocks around each block into its references. This is a block's weight relative to the next nearer one.
    Burst Tag: marks the first OFDM symbol of a window.

file_format: 1
