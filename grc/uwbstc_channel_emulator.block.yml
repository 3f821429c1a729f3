id: uwbstc_channel_emulator
label: UWB Channel Emulator
category: '[UWB Space-Time]/Channel'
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
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: model
    label: Channel
    dtype: enum
    default: "'cm2'"
    options: ["'awgn'", "'cm1'", "'cm2'", "'cm3'", "'cm4'", "'room'", "'exponential'", "'file'", "'taps'"]
    option_labels: [AWGN, CM1, CM2, CM3, CM4, Room, Exponential, Measured, Own Taps]
-   id: taps
    label: Taps
    dtype: raw
    default: '[[[1], [1]]]'
    hide: ${ 'none' if 'taps' in str(model) else 'all' }
-   id: antenna_spacing
    label: Antenna Spacing (m)
    dtype: real
    default: '0.1'
    hide: ${ 'none' if 'room' in str(model) else 'all' }
-   id: room_size
    label: Room Size (m)
    dtype: real_vector
    default: '[6, 5, 3]'
    hide: ${ 'part' if 'room' in str(model) else 'all' }
-   id: line_of_sight
    label: Line of Sight
    dtype: bool
    default: 'False'
    hide: ${ 'part' if 'room' in str(model) else 'all' }
-   id: delay_spread
    label: Delay Spread (samples)
    dtype: real
    default: '5'
    hide: ${ 'none' if 'exponential' in str(model) else 'all' }
-   id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if 'file' in str(model) else 'all' }
-   id: file_rate
    label: File Rate (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if 'file' in str(model) else 'all' }
-   id: time_axis
    label: Time Axis
    dtype: raw
    default: None
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: mat_variable
    label: Variable
    dtype: string
    default: ''
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: normalise
    label: Normalise
    dtype: bool
    default: 'True'
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: trim
    label: Trim
    dtype: bool
    default: 'True'
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: ports
    label: Ports (TX:RX)
    dtype: string
    default: ''
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: domain
    label: Domain
    dtype: enum
    default: "''"
    options: ["''", "'time'", "'frequency'", "'fft'"]
    option_labels: [As the File Says, Time, Frequency, FFT Order]
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: span
    label: Span (Hz:Hz)
    dtype: string
    default: ''
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: iq_pairs
    label: I and Q Columns
    dtype: bool
    default: 'False'
    hide: ${ 'part' if 'file' in str(model) else 'all' }
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 20e9
    hide: ${ 'part' if str(model).strip("'") in ('awgn', 'taps', 'exponential') else 'none' }
-   id: carrier
    label: Carrier (Hz)
    dtype: real
    default: 3.96e9
    hide: ${ 'part' if sample_type.dtype == 'complex' else 'all' }
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '25'
-   id: snr_type
    label: SNR Type
    dtype: enum
    default: "'ebn0'"
    options: ["'ebn0'", "'esn0'", "'received'"]
    option_labels: [Eb/N0, Es/N0, Received]
-   id: bits_per_symbol
    label: Bits per Symbol
    dtype: real
    default: '1'
    hide: ${ 'none' if 'ebn0' in str(snr_type) and not link else 'all' }
-   id: samples_per_symbol
    label: Samples per Symbol
    dtype: real
    default: '1'
    hide: ${ 'none' if 'received' in str(snr_type) and not link else 'all' }
-   id: link
    label: Packet Link
    dtype: raw
    default: None
    hide: ${ 'none' if link else 'part' }
-   id: block_length
    label: Fading Block (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if block_length else 'part' }
-   id: doppler
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler else 'part' }
-   id: hop_offsets
    label: Hop Offsets (Hz)
    dtype: real_vector
    default: '[0]'
    hide: ${ 'none' if any(hop_offsets) else 'part' }
-   id: hop_length
    label: Hop Length (samples)
    dtype: int
    default: '165'
    hide: part
-   id: shadowing
    label: Shadowing
    dtype: enum
    default: "'link'"
    options: ["'link'", "'common'", "'none'"]
    option_labels: [Per Link, Common, 'None']
    hide: ${ 'part' if 'cm' in str(model) or 'room' in str(model) else 'all' }
-   id: align_links
    label: Align Links
    dtype: bool
    default: 'True'
    hide: ${ 'part' if any(name in str(model) for name in ('cm', 'file', 'room')) else 'all' }
-   id: tx_gains
    label: TX Gains
    dtype: raw
    default: None
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part
-   id: tail
    label: Tail (samples)
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: tx
    domain: stream
    dtype: ${ sample_type.dtype }
    multiplicity: ${ tx_antennas }

outputs:
-   label: rx
    domain: stream
    dtype: ${ sample_type.dtype }
    multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= tx_antennas <= 256 }
- ${ 1 <= rx_antennas <= 256 }
- ${ 1 <= sample_rate <= 1e12 }
- ${ 0 <= carrier <= 1e12 }
- ${ snr_db >= -200 }
- ${ bits_per_symbol > 0 }
- ${ samples_per_symbol > 0 }
- ${ block_length >= 0 }
- ${ 0 <= doppler <= sample_rate / 2 }
- ${ len(hop_offsets) >= 1 and hop_length >= 1 }
- ${ sample_type.dtype == 'complex' or not (doppler or any(hop_offsets)) }
- ${ seed >= 0 }
- ${ tx_gains is None or len(tx_gains) == tx_antennas }
- ${ 'taps' not in str(model) or numpy.shape(taps)[:-1] == (rx_antennas, tx_antennas) }
- ${ sample_type.dtype == 'complex' or not ('taps' in str(model) and numpy.iscomplex(taps).any()) }
- ${ sample_type.dtype == 'complex' or not numpy.iscomplex(tx_gains).any() }
- ${ 0 <= antenna_spacing <= 1 }
- ${ len(room_size) == 3 and 2 <= min(room_size) and max(room_size) <= 100 }
- ${ 'file' not in str(model) or path.lower().endswith(('.npy', '.npz', '.mat', '.csv', '.s2p', '.s3p', '.s4p', '.s5p', '.s6p', '.s7p', '.s8p')) }
- ${ file_rate >= 0 }
- ${ tail >= 0 }
- ${ 0 <= delay_spread <= 1000 }
- ${ link is None or isinstance(link, uwbstc.link_settings) }

templates:
    imports: |-
        import numpy
        from gnuradio import uwbstc
    make: |-
        <%
            source = {
                "'room'": f'uwbstc.room_channel({antenna_spacing}, ({room_size}), {line_of_sight})',
                "'exponential'": f'uwbstc.exponential_channel({delay_spread})',
                "'file'": f'uwbstc.measured_channel({path}, {file_rate}, time_axis={time_axis}, '
                          f'variable={mat_variable}, normalise={normalise}, trim={trim}, '
                          f'ports={ports}, domain={domain}, span={span}, iq_pairs={iq_pairs})',
                "'taps'": f'({taps})',
            }.get(str(model), model)
            gains = None if tx_gains() is None else f'({tx_gains})'
        %>\
        uwbstc.channel_emulator(
            uwbstc.mimo_channel(
                ${tx_antennas}, ${rx_antennas}, ${source},
                sample_rate=${sample_rate}, sample_type=${sample_type}, carrier=${carrier},
                shadowing=${shadowing}, align_links=${align_links}, tx_gains=${gains},
                doppler=${doppler}, seed=${seed}),
            ${snr_db}, ${snr_type},
        % if link():
            **uwbstc.noise_settings(${link}),
        % else:
            bits_per_symbol=${bits_per_symbol}, samples_per_symbol=${samples_per_symbol},
        % endif
            block_length=${block_length}, hop_offsets=numpy.ravel((${hop_offsets})),
            hop_length=${hop_length}, burst_tag=${burst_tag}, tail=${tail})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    Multipath between every pair of antennas, and white noise. It adds no delay, and announces each realisation with a "cir" tag.

    Channel: AWGN gives every link a gain of 1. CM1 (line of sight) to CM4 (extreme) are the IEEE 802.15.3a models. Own Taps has shape (RX Antennas, TX Antennas, taps).
    Room: mirror-image echoes and diffuse clusters, in which the Antenna Spacing sets the correlation. It is only in the style of Kunisch and Pamp's model.
    Exponential: Rayleigh taps with this RMS Delay Spread, at any sample rate.
    Measured: responses from a .npy, .npz, .mat, .csv or Touchstone file. The Seed picks the first realisation.
    Sample Rate: sets how many samples the echoes span.
    Carrier: sets each ray's phase in complex baseband, and picks the band from a network analyser's sweep.

    File Rate: of the taps. 0 means that of the file's time axis, or else the Sample Rate.
    Time Axis: 0 if each column is a link. Variable: the array in a .mat or .npz file, such as run.cir.
    Normalise: scale to a mean link energy of 1.
    Trim: drop the lead that all links share, and the noise after the echoes.
    Ports: a network analyser's, such as 1,2:3,4. Two ports give S21.
    Domain and Span: for a frequency response in a bare array, such as Frequency and 3.1e9:10.6e9.
    I and Q Columns: for real columns that are I and Q in turn, with no headings.

    SNR: float("inf") turns the noise off.
    SNR Type: Eb/N0 and Es/N0 count transmitted energy. Received holds the ratio per sample, for each realisation and antenna.
    Bits per Symbol: information bits per symbol duration, or per tone. It is log2(P*M)/P for differential PPM, log2(M) for Alamouti PPM, and an MB-OFDM Mode's bits_per_tone.
    Samples per Symbol: the waveform's symbol length, or that mode's samples_per_tone.
    Packet Link: after a Packet Transmitter, the name of its settings. It replaces those two numbers.

    Fading Block: samples per realisation. 0 means a whole burst.
    Doppler: the largest shift at the carrier. It needs complex samples.
    Hop Offsets and Hop Length: the bands that both ends visit, relative to the carrier. Use the mode's hop_offsets and symbol_length.
    Shadowing: log-normal, 3 dB.
    Align Links: measure time from each link's first ray.
    TX Gains: an amplitude per antenna, such as [1, 0] for a dead one.
    Burst Tag: each burst gets a new realisation.
    Tail: samples added at the end of the stream, for the echoes that outlast it.

file_format: 1
