id: variable_uwbstc_ppm_waveform
label: PPM Waveform
category: '[UWB Space-Time]/Impulse Radio'
flags: [show_id, python]

parameters:
-   id: positions
    label: Positions
    dtype: int
    default: '2'
-   id: shape
    label: Pulse
    dtype: enum
    default: 'gaussian'
    options: ['gaussian', 'bandpass', 'envelope', 'rrc', 'taps']
    option_labels: [Gaussian Derivative, Band-pass Gaussian, Band-pass Envelope, Root Raised Cosine, Own Taps]
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 20e9
    hide: ${ 'none' if shape in ('gaussian', 'bandpass', 'envelope') else 'all' }
-   id: width
    label: Pulse Width (s)
    dtype: real
    default: '0.5e-9'
    hide: ${ 'none' if shape in ('gaussian',) else 'all' }
-   id: derivative
    label: Derivative
    dtype: int
    default: '2'
    hide: ${ 'none' if shape in ('gaussian',) else 'all' }
-   id: low
    label: Low Edge (Hz)
    dtype: real
    default: 3.1e9
    hide: ${ 'none' if shape in ('bandpass', 'envelope') else 'all' }
-   id: high
    label: High Edge (Hz)
    dtype: real
    default: 5.1e9
    hide: ${ 'none' if shape in ('bandpass', 'envelope') else 'all' }
-   id: samples_per_chip
    label: Samples per Chip
    dtype: int
    default: '2'
    hide: ${ 'none' if shape in ('rrc',) else 'all' }
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'none' if shape in ('rrc',) else 'all' }
-   id: span
    label: Span (chips)
    dtype: int
    default: '8'
    hide: ${ 'none' if shape in ('rrc',) else 'all' }
-   id: taps
    label: Taps
    dtype: raw
    default: '[1]'
    hide: ${ 'none' if shape in ('taps',) else 'all' }
-   id: position_spacing
    label: Position Spacing
    dtype: int
    default: '2000'
-   id: frame_length
    label: Frame Length
    dtype: int
    default: '0'
    hide: ${ 'none' if frame_length else 'part' }
-   id: repetitions
    label: Repetitions
    dtype: int
    default: '1'
    hide: ${ 'part' if repetitions == 1 else 'none' }
-   id: hopping_code
    label: Hopping Code
    dtype: int_vector
    default: '[0]'
    hide: part
-   id: chip_length
    label: Hop Chip Length
    dtype: int
    default: '0'
    hide: part
-   id: guard_length
    label: Guard Length
    dtype: int
    default: '0'
    hide: ${ 'none' if guard_length else 'part' }

value: |-
    ${ uwbstc.ppm_waveform(
        positions,
        uwbstc.gaussian_pulse(sample_rate, width, derivative) if shape == 'gaussian'
        else uwbstc.rrc_pulse(samples_per_chip, rolloff, span) if shape == 'rrc'
        else taps if shape == 'taps'
        else uwbstc.bandpass_pulse(sample_rate, low, high, baseband=shape == 'envelope'),
        position_spacing, frame_length=frame_length, repetitions=repetitions,
        hopping_code=hopping_code, chip_length=chip_length, guard_length=guard_length) }

asserts:
- ${ 1 <= positions <= 256 }
- ${ position_spacing >= 1 }
- ${ repetitions >= 1 }

templates:
    imports: from gnuradio import uwbstc
    var_make: |-
        <%
            pulse = {
                'gaussian': f'uwbstc.gaussian_pulse({sample_rate}, {width}, {derivative})',
                'bandpass': f'uwbstc.bandpass_pulse({sample_rate}, {low}, {high})',
                'envelope': f'uwbstc.bandpass_pulse({sample_rate}, {low}, {high}, baseband=True)',
                'rrc': f'uwbstc.rrc_pulse({samples_per_chip}, {rolloff}, {span})',
                'taps': f'({taps})',
            }[str(shape)]
        %>\
        self.${id} = ${id} = uwbstc.ppm_waveform(
            ${positions}, ${pulse}, ${position_spacing},
            frame_length=${frame_length}, repetitions=${repetitions},
            hopping_code=(${hopping_code}), chip_length=${chip_length},
            guard_length=${guard_length})

documentation: |-
    The pulse and the timing of a PPM signal. Give this variable's name to a Pulse Shaper and to a Rake, so that they agree.

    Positions: as at the encoder.
    Pulse: scaled to unit energy. The papers use the second Gaussian derivative, 0.5 ns wide. The band-pass pulse is 10 dB down at its edges. For an SDR, take its envelope or a root raised cosine.

    These are in samples:
    Position Spacing: from one position to the next. If the echoes or the fingers outlast it, set the Rake's Overlap.
    Frame Length: 0 means just long enough for every position at every hop.
    Hop Chip Length: 0 means Positions * Position Spacing.
    Guard Length: silence after each burst, for fingers that reach beyond its last frame.

    Repetitions: frames per symbol duration. They share its energy.
    Hopping Code: each frame's delay in chips. It repeats, and restarts at each burst.

file_format: 1
