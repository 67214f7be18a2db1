import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.data.TimeConversions;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.message.BinaryMessageDecoder;

/**
 * Prints records as JSON lines, with Apache Avro. An argument that ends in .avsc is the schema of the files after it,
 * one that ends in .avro is a container file, and any other holds one record in the single-object encoding.
 */
public class PrintRecords {
  public static void main(String[] names) throws Exception {
    GenericData model = new GenericData();
    model.addLogicalTypeConversion(new Conversions.DecimalConversion());
    model.addLogicalTypeConversion(new TimeConversions.DateConversion());
    model.addLogicalTypeConversion(new TimeConversions.TimestampMicrosConversion());

    BinaryMessageDecoder<Object> decoder = null;
    for (String name : names) {
      Path file = Path.of(name);
      if (name.endsWith(".avsc")) {
        Schema schema = new Schema.Parser().setValidateDefaults(true).parse(file.toFile());
        decoder = new BinaryMessageDecoder<>(model, schema);
      } else if (name.endsWith(".avro")) {
        try (DataFileReader<Object> records = new DataFileReader<>(file.toFile(), new GenericDatumReader<>(null, null, model))) {
          records.forEach(record -> System.out.println(model.toString(record)));
        }
      } else {
        System.out.println(model.toString(decoder.decode(Files.readAllBytes(file))));
      }
    }
  }
}
