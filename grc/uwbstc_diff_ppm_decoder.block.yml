id: uwbstc_diff_ppm_decoder
label: Differential PPM Decoder
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: sample_type
    label: Sample Type
    dtype: enum
    default: "'real'"
    options: ["'real'", "'complex'"]
    option_labels: [Real, Complex]
    option_attributes: {dtype: [float, complex]}
    hide: part
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: positions
    label: Positions
    dtype: int
    default: '2'
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
-   id: detector
    label: Detector
    dtype: enum
    default: "'ml'"
    options: ["'ml'", "'simplified'", "'peak'", "'tracking'"]
    option_labels: [ML, Simplified, Peak, Tracking]
-   id: memory
    label: Memory
    dtype: real
    default: '0.97'
    hide: ${ 'none' if 'tracking' in str(detector) else 'all' }
-   id: repetition
    label: Repetition Baseline
    dtype: bool
    default: 'False'
    hide: ${ 'none' if repetition else 'part' }
-   id: soft
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Symbols, Soft Bits]
    hide: ${ 'none' if soft else 'part' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: fingers
    domain: stream
    dtype: ${ sample_type.dtype }
    vlen: ${ fingers }
    multiplicity: ${ rx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: ${ 'float' if soft else 'byte' }

asserts:
- ${ tx_antennas >= 1 }
- ${ positions >= 2 }
- ${ tx_antennas * positions <= 256 }
- ${ 1 <= rx_antennas <= 256 }
- ${ 1 <= fingers <= 1024 }
- ${ 0 <= memory < 1 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.diff_ppm_decoder(
            ${tx_antennas}, ${positions}, ${rx_antennas}, ${fingers}, ${detector},
            sample_type=${sample_type}, memory=${memory}, repetition=${repetition},
            burst_tag=${burst_tag}, soft=${soft})

documentation: |-
    Decodes the Differential PPM Encoder's signal without channel knowledge.

    Input: a port per receive antenna, from a Rake with the same number of Fingers.
    Output: symbols, one per byte, or their soft bits. Reference blocks give none.

    TX Antennas, Positions and Repetition Baseline: as at the encoder.
    Detector:
    - ML compares each block with the one before.
    - Simplified is the paper's cheap rule. It fails if the antennas' channels are equal, as with cables.
    - Peak costs the same, and has no such fault.
    - Tracking compares with an average of past blocks, and makes the fewest errors on a slow channel.
    Memory: the share of that average kept per block. Use 0.9 for a moving channel.
    Soft Bits: a float for each bit of a symbol, the most significant first, and positive for 1. They go straight to the Viterbi Decoder, if the transmitter has the Convolutional Encoder and then Pack K Bits.
    Burst Tag: marks the first slot of a reference block.

file_format: 1
