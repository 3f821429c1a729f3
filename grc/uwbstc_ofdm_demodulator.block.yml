id: uwbstc_ofdm_demodulator
label: OFDM Demodulator (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: overlap
    label: Overlap
    dtype: int
    default: '37'
-   id: mode
    label: Mode
    dtype: raw
    default: None
-   id: track
    label: Track Pilots
    dtype: bool
    default: 'False'
    hide: ${ 'none' if mode else 'part' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: ${ mode.data_tones if mode else 100 }
    multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= rx_antennas <= 256 }
- ${ 0 <= overlap <= (mode.suffix if mode else 37) }
- ${ mode is not None or not track }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.ofdm_demodulator(
            ${rx_antennas}, ${overlap}, mode=${mode}, track=${track}, burst_tag=${burst_tag})

documentation: |-
    Undoes the OFDM Modulator (UWB) by overlap-add and a transform. It does not search for the timing.

    Input: a port per antenna. The stream must begin at a symbol's first sample.
    Output: a port per antenna, with a symbol's data tones in each item.

    Overlap: how many suffix samples are added to the symbol's start. More catch more echoes, and more noise.
    Mode: as at the modulator. If it is coherent and has no training, the Channel Emulator's tags give the demapper the true channel.
    Track Pilots: remove the drift in phase and timing that the pilots show. It needs a Mode.
    Burst Tag: marks the first sample of a symbol.

file_format: 1
