id: uwbstc_rake
label: Rake
category: '[UWB Space-Time]/Impulse Radio'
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
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
-   id: finger_spacing
    label: Finger Spacing
    dtype: int
    default: '0'
    hide: ${ 'none' if finger_spacing else 'part' }
-   id: first_finger
    label: First Finger
    dtype: int
    default: '0'
    hide: ${ 'none' if first_finger else 'part' }
-   id: overlap
    label: Overlap
    dtype: enum
    default: "'none'"
    options: ["'none'", "'positions'", "'frames'"]
    option_labels: ['None', Positions, Frames]
    hide: ${ 'part' if 'none' in str(overlap) else 'none' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: ${ sample_type.dtype }
    multiplicity: ${ rx_antennas }

outputs:
-   label: fingers
    domain: stream
    dtype: ${ sample_type.dtype }
    vlen: ${ fingers }
    multiplicity: ${ rx_antennas }

asserts:
- ${ hasattr(waveform, 'symbol_length') }
- ${ sample_type.dtype == 'complex' or not waveform.pulse.imag.any() }
- ${ 1 <= rx_antennas <= 256 }
- ${ 1 <= fingers <= 1024 }
- ${ finger_spacing >= 0 }
- ${ first_finger >= 0 }
- ${ first_finger + (fingers - 1) * finger_spacing <= 2**24 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.rake(
            ${waveform}, ${rx_antennas}, ${fingers}, ${finger_spacing},
            first_finger=${first_finger}, overlap=${overlap},
            sample_type=${sample_type}, burst_tag=${burst_tag})

documentation: |-
    Correlates the samples with the pulse at several delays for every slot, and adds up the repetitions. It does not search for the timing.

    Input: a port per antenna. The stream must begin at a frame's first sample.
    Output: a port per antenna, a vector of Fingers per slot. Connect them to a decoder.

    Waveform: the Pulse Shaper's PPM Waveform variable.
    Finger Spacing: in samples. 0 means the pulse's length. With a root raised cosine, use its samples per chip.
    First Finger: its delay in samples.
    Overlap: how far the echoes and the fingers reach. With Positions or Frames, the tags tell a coherent decoder about that interference, and about the noise that fingers share. Frames needs a hopping code that repeats in every symbol.
    Burst Tag: restarts the frames and the hopping code.

    The Channel Emulator's "cir" tag becomes the "csi" tag that a coherent decoder needs.

file_format: 1
