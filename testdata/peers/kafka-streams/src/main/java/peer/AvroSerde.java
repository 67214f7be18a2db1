package peer;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.avro.SchemaNormalization;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DatumReader;
import org.apache.avro.io.DatumWriter;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;
import org.apache.avro.specific.SpecificData;
import org.apache.avro.specific.SpecificDatumWriter;
import org.apache.avro.specific.SpecificRecordBase;
import org.apache.kafka.common.errors.SerializationException;

/** Avro's single-object encoding of one generated class. It reuses its buffers, so each processor has its own. */
final class AvroSerde<T extends SpecificRecordBase> {
  private static final int HEADER = 10;

  private final byte[] header;
  private final DatumReader<T> reader;
  private final DatumWriter<T> writer;
  private final ByteArrayOutputStream buffer = new ByteArrayOutputStream();
  private BinaryDecoder decoder;
  private BinaryEncoder encoder;

  @SuppressWarnings("unchecked")
  AvroSerde(T example) {
    var schema = example.getSchema();
    SpecificData model = example.getSpecificData();
    model.setFastReaderEnabled(true);
    reader = model.createDatumReader(schema);
    writer = new SpecificDatumWriter<>(schema, model);
    header = ByteBuffer.allocate(HEADER).order(ByteOrder.LITTLE_ENDIAN)
        .put((byte) 0xc3).put((byte) 1).putLong(SchemaNormalization.parsingFingerprint64(schema)).array();
  }

  T read(byte[] data) {
    return read(data, null);
  }

  T read(byte[] data, T reuse) {
    if (data.length < HEADER || !Arrays.equals(data, 0, HEADER, header, 0, HEADER)) {
      throw new SerializationException("the record was written with another schema");
    }
    try {
      decoder = DecoderFactory.get().binaryDecoder(data, HEADER, data.length - HEADER, decoder);
      return reader.read(reuse, decoder);
    } catch (IOException e) {
      throw new SerializationException(e);
    }
  }

  byte[] write(T record) {
    try {
      buffer.reset();
      buffer.write(header);
      encoder = EncoderFactory.get().binaryEncoder(buffer, encoder);
      writer.write(record, encoder);
      encoder.flush();
      return buffer.toByteArray();
    } catch (IOException e) {
      throw new SerializationException(e);
    }
  }
}
