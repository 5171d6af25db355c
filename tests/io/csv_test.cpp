#include <support/checks.hpp>
#include <support/samples.hpp>

#include <sstream>

using namespace mlt;
using namespace support;

namespace {

// As in "a=1,NA;g='x','y';".
std::string listed_table(const std::string& bytes, const CsvOptions& options = {}) {
  const Covariates table = parse_csv(bytes, options);
  std::string result;
  for (const std::string& name : table.names()) {
    const Column& column = table[name];
    result += name + "=";
    for (Index i = 0; i < column.size(); ++i)
      result += (i == 0 ? "" : ",") + (std::isnan(column[i]) ? "NA"
                                       : column.is_categorical()
                                           ? "'" + column.labels()[static_cast<std::size_t>(column[i])] + "'"
                                           : detail::to_text(column[i]));
    result += ';';
  }
  return result;
}

std::string in_utf16(const std::u16string& text, bool high_first) {
  std::string bytes;
  for (const char16_t unit : text)
    for (const bool high : {high_first, !high_first}) bytes += static_cast<char>(high ? unit >> 8 : unit & 0xFF);
  return bytes;
}

} // namespace

TEST_CASE("a table reads the same however it was written", "[io]") {
  const std::string wanted = "age=61.5,NA,-7;arm='b','caf\xC3\xA9',NA;n=1,2,1200;";
  for (const std::string& file : std::vector<std::string>{
           "age,arm,n\n61.5,b,1\n,caf\xC3\xA9,2\n-7,,1200\n",
           "\"\",\"age\",\"arm\",\"n\"\n\"1\",61.5,\"b\",1\n\"2\",NA,\"caf\xC3\xA9\",2\n\"3\",-7,NA,1200\n",
           "\"\";\"age\";\"arm\";\"n\"\n\"1\";61,5;\"b\";1\n\"2\";NA;\"caf\xC3\xA9\";2\n\"3\";-7;NA;1200\n",
           "\"age\" \"arm\" \"n\"\n\"1\" 61.5 \"b\" 1\n\"2\" NA \"caf\xC3\xA9\" 2\n\"3\" -7 NA 1200\n",
           "age\tarm\tn\nr1\t61.5\tb\t1\nr2\tNA\tcaf\xC3\xA9\t2\nr3\t-7\tNA\t1200\n",
           ",age,arm,n\n0,61.5,b,1.0\n1,,caf\xC3\xA9,2.0\n2,-7.0,,1.2e3\n",
           "\357\273\277age,arm,n\r\n61.5,b,1\r#N/A,cafe\xCC\x81,2\n\r\n  \n\342\210\2227,,+1200",
           "age;arm;n\r\n61,5;b;1\r\n;caf\xE9;2\r\n-7;;1.200\r\n;;\r\n",
           "age , arm,\tn \n 61.5, \"b\" ,1\nNaN,\302\240caf\xC3\xA9,2\n-7, ,1 200\n",
           "\"age\",\"arm\",\"n\"\n\"61.5\",\"b\",\"1\"\n\"NA\",\"caf\xC3\xA9\",\"2\"\n\"-7\",\"NA\",\"1,200\"\n",
           "The trial, by arm\n\nage,arm,n\n61.5,b,1\n,caf\xC3\xA9,2\n-7,,1200\n",
           "Trial;;\nExported;2024;\n;;\nage;arm;n\n61,5;b;1\n;caf\xC3\xA9;2\n-7;;1200\n",
           "\"The\" trial\nage,arm,n,\n61.5,b,1,\n,caf\xC3\xA9,2,\n-7,,1200,\n",
           "age,arm,n\n61.5,b,1,\n,caf\xC3\xA9,2,\n-7,,1200,\n",
           "sep=|\nage||arm|n\n61.5||b|1\n||caf\xC3\xA9|2\n-7|||1200\n",
           in_utf16(u"\uFEFFage\tarm\tn\r\n61.5\tb\t1\r\n\tcaf\u00E9\t2\r\n-7\t\t1200\r\n", false),
           in_utf16(u"age,arm,n\n61.5,b,1\n,caf\u00E9,2\n-7,,1200\n", true)}) {
    CAPTURE(file);
    CHECK(listed_table(file) == wanted);
  }
}

TEST_CASE("cells keep their meaning", "[io]") {
  CHECK(listed_table("a,b\n\"x,\"\"y\"\"\r\nz\",5\" disk\n") == "a='x,\"y\"\nz';b='5\" disk';");
  CHECK(listed_table("\"a\" \"b\"\n\"1\" \"say \\\"no\\\"\" 3\n") == "a='say \"no\"';b=3;");
  CHECK(listed_table("id,zip\n9007199254740993,00501\n9007199254740992,10001\n,\"\"\nNA,1\n") ==
        "id='9007199254740993','9007199254740992',NA;zip='00501','10001','1';");
  CHECK(listed_table("e,y\nTRUE,Inf\nFalse,-inf\nNA,1e-3\n") == "e=1,0,NA;y=inf,-inf,0.001;");
  CHECK(listed_table("\"land\",\"stage\",\"y\"\n\"NA\",\"1\",1\nNA,\"2\",2\n\"DE\",\"3a\",3\n") ==
        "land='NA',NA,'DE';stage='1','2','3a';y=1,2,3;");
  CHECK(listed_table("side,y\nInf,1\nInf,2\nSup,3\n") == "side='Inf','Inf','Sup';y=1,2,3;");
  CHECK(listed_table("id,2019,2020\na,1,2\n") == "id='a';2019=1;2020=2;");
  CHECK(listed_table("0,1\n5,6\n") == "0=5;1=6;");
  CHECK(listed_table("a,b\n") == "a=;b=;");
  CHECK(listed_table("sep=\"\nx\n") == "sep=\"='x';");
  CHECK(listed_table("a\tb\n\"\t\"\t\"\t x\t\"\nu\tv\n") == "a=NA,'u';b='x','v';");
  CHECK(listed_table(in_utf16(u"\uFEFFa\n\U0001F600\n", false)) == "a='\xF0\x9F\x98\x80';");
  CHECK(listed_table("a\n\x80\x9F\n") == "a='\xE2\x82\xAC\xC5\xB8';");
  CHECK(parse_csv("g\nb\na\nb\n")["g"].labels() == std::vector<std::string>{"a", "b"});
}

TEST_CASE("no guess shifts a column or loses a row", "[io]") {
  CHECK(listed_table("\"t\"\t\"note\"\n\"1\"\t5\t\n\"2\"\t8\t\n") == "t=5,8;note=NA,NA;");
  CHECK(listed_table("site,arm,2020\nBonn,A,NA\nRom,B,2\n") == "site='Bonn','Rom';arm='A','B';2020=NA,2;");
  for (const char* const file : {"Incidence\nregion,2020\nN,12\nS,15\n", "Incidence\nregion\t2020\nN\t12\nS\t15\n"})
    CHECK(listed_table(file) == "region='N','S';2020=12,15;");
  CHECK(listed_table("Cases, by region\n\nregion,2019,2020\nN,1,2\n") == "region='N';2019=1;2020=2;");
  CHECK(listed_table("Study,ABC\n\ntime,event\n5,1\n") == "time=5;event=1;");
  CHECK(listed_table("g,y\n\na,NA\nb,1\n") == "g='a','b';y=NA,1;");
  CHECK(listed_table("y kind\n1.5 a\n2 b\n") == "y=1.5,2;kind='a','b';");
  CHECK(listed_table("a b\n1,5 1\n2,5 2\n") == "a=1.5,2.5;b=1,2;");
  CHECK(listed_table("mpg\nFiat\t21\nVolvo\t17.5\n") == "mpg=21,17.5;");
  CHECK(listed_table("a,b\n5,61,1\n8,47,0\n", {.row_names = "id"}) == "id=5,8;a=61,47;b=1,0;");
  for (const char* const file : {"a,b\n5,61,1\n8,47,0\n", "id,kg\n1,70,5\n2,80,2\n", "a\tb\n5\t61\t1\n8\t47\t0\n"})
    CHECK_FAILS(BadFile, parse_csv(file), "line 2", "long row", "'row_names'");
  for (const char* const file : {"1.5,NA\n2,4\n3,6\n", "\"a\",1.5,4\n\"b\",2,5\n"})
    CHECK_FAILS(BadFile, parse_csv(file), "line 1", "'1.5'", "'names'");
  for (const char* const file : {"g,n\na,1\nb,2\nTotal (n=2),3\n", ",n\n0,1\n1,2\nTotal,3\n"})
    CHECK_FAILS(BadFile, parse_csv(file, {.columns = {"n"}}), "line 4", "totals");
}

TEST_CASE("no guess changes a number by a factor of 1000", "[io]") {
  CHECK(listed_table("kg;note\n3,250;ok\n2,980;4.2\n3,1;ok\n", {.columns = {"kg"}}) == "kg=3.25,2.98,3.1;");
  CHECK(listed_table("kg;note\n3,250;ok\n2,980;4.2\n3,105;ok\n", {.columns = {"kg"}}) == "kg=3.25,2.98,3.105;");
  CHECK(listed_table("a\tb\n1.200\t5\n2.505\t6\n") == "a=1.2,2.505;b=5,6;");
  for (const char* const file :
       {"kg;day\n3,250;24.12\n", "cost,items\n\"1,250\",a\n900,\"1,2\"\n8,b\n", "pay\tage\n1.200\t50\n950\t40\n"})
    CHECK_FAILS(BadFile, parse_csv(file), "line 2", "ambiguous");
  CHECK(listed_table("a\n-99.0\n1\n", {.missing = {"-99"}}) == "a=NA,1;");
  CHECK(listed_table("id\n+90071992547409931\n90071992547409932\n") == "id='+90071992547409931','90071992547409932';");
}

TEST_CASE("codes and ticked answers set no other column's decimal mark", "[io]") {
  CHECK(listed_table("s\tticks\n1.234\t1,2\n12.900\t3\n", {.columns = {"s"}}) == "s=1.234,12.9;");
  CHECK(listed_table("bmi,ticks\n25.5,\"1,2\"\n26.1,3\n") == "bmi=25.5,26.1;ticks='1,2','3';");
  CHECK(listed_table("n;ticks\n1;1,2\n2;3\n3;2,4,11\n") == "n=1,2,3;ticks='1,2','3','2,4,11';");
  CHECK(listed_table("bmi,pay\n25.5,\"12,345\"\n26.1,\"8,200\"\n") == "bmi=25.5,26.1;pay=12345,8200;");
  CHECK(listed_table("kg\tpay\n61,5\t1.200\n70,2\t950\n") == "kg=61.5,70.2;pay=1200,950;");
  for (const char* const file : {"cause\tk\n250.0\t1,234\n401.1\t2,001\n", "ICD,k\n250.0,\"1,234\"\n401.1,\"2,001\"\n",
                                 "ticks;k\n1,2;1.234\n3;2.501\n", "ticks\tk\n1,2\t1,234\n3\t2,501\n"})
    CHECK_FAILS(BadFile, parse_csv(file, {.columns = {"k"}}), "line 2", "ambiguous");
}

TEST_CASE("summary rows are never read as subjects", "[io]") {
  const std::string table = "id,arm,days,age\nP1,a,10,50\nP2,b,20,60\nP3,a,30,70\nP4,b,40,81\n";
  for (const char* const ending :
       {"Mean,,25,65\nSD,,12.9,13.3\n", "SD,,12.9,13.3\n", "Total,,100,261\nSource: registry,,,\n", ",Total,100,261\n",
        "Max,,40,81\n", ",,100,261\n", "Razem,all,100,261\n", "Gesamtergebnis,,100,261\n", "Note: made up,,,\n",
        "Everyone,both,25,65.25\n"}) {
    CHECK_FAILS(BadFile, parse_csv(table + ending, {.columns = {"days", "age"}}), "line 6", "'last_line'");
    CHECK(parse_csv(table + ending, {.last_line = 5}).size() == 4);
  }
  CHECK_FAILS(BadFile, parse_csv("g,n\na,1\na,2\na Total,3\nb,4\nb,5\n"), "line 4", "among the data");
  CHECK_FAILS(BadFile, parse_csv("g,n\nTotal,7\na,3\nb,4\n"), "line 2", "among the data");
  for (const char* const row : {"Max,a,15,62\n", "SD,b,25,70\n", "Total hip,a,7,55\n", "P5,Total,3,40\n"})
    CHECK(parse_csv(table + row).size() == 5);
  CHECK(parse_csv("n\n1\n2\n3\n6\n").size() == 4);
  CHECK(parse_csv("n\n1\n1\n2\n1\n1\n1\n7\n0\n1\n").size() == 9);
  CHECK(parse_csv("method,error\nknn,1.2\nforest,0.7\nmean,2.5\nzero,3.1\n").size() == 4);
  CHECK(parse_csv("n\n1\n2\nInf\n4\n5\n6\n7\n8\n").size() == 8);
  CHECK(parse_csv(table + "Total,,100,261\n", {.labels = {"id"}}).size() == 5);
}

TEST_CASE("a missing word in R's quotes is a label", "[io]") {
  const std::string file = "\"t\",\"g\",\"h\"\n1,\"null\",\"null\"\n2,\"N/A\",NA\n3,\"one\",NA\n";
  CHECK(listed_table(file) == "t=1,2,3;g='null','N/A','one';h='null',NA,NA;");
  CHECK(listed_table(file, {.columns = {"g"}, .missing = {"N/A"}}) == "g='null',NA,'one';");
  CHECK(listed_table("\"g\",\"h\"\n\"null\",NA\n\"one\",\"a\"\n") == "g='null','one';h=NA,'a';");
}

TEST_CASE("columns that nobody asked for do not stop the reading", "[io]") {
  for (const char* const file : {"a,done,b,done\n1,y,2,y\n3,n,4,y\n", "a,b,,\n1,2,,\n3,4,,check\n,,,end\n",
                                 "a,b,,,\n1,2,x,y,z\n3,4,,,\n", "a,b,c\n1,2,\xEC\xF3\xE6\n3,4,\xE6\xE5\xED\n"})
    CHECK(listed_table(file, {.columns = {"a", "b"}}) == "a=1,3;b=2,4;");
  CHECK_FAILS(BadFile, parse_csv("a,b,a\n1,2,3\n", {.columns = {"A"}}), "column 3", "column 1");
}

TEST_CASE("comments and end marks are no rows", "[io]") {
  for (const char* const file :
       {"# a b\n1.0e+00 2\n3 4\n", "# a,b\n1,2\n3,4\n", "# made by numpy\n# a\tb\n1\t2\n3\t4\n# the end\n",
        "# one, two\n#\n#a \"quote\na,b\n1,2\n# 5,6\n#why\n3,4\n", "a,b\r\n1,2\r\n3,4\r\n\x1A",
        "a,b\n1,2\n3,4\x1A\n"}) {
    CAPTURE(file);
    CHECK(listed_table(file) == "a=1,3;b=2,4;");
  }
  CHECK(listed_table("# a note\n1 2\n3 4\n", {.names = {"a", "b"}}) == "a=1,3;b=2,4;");
  CHECK(listed_table("# y\n1\n# none\n2\n") == "y=1,2;");
  CHECK(listed_table("#,n\n1,2\n") == "#=1;n=2;");
  CHECK(listed_table("# of visits,n\n1,2\n") == "# of visits=1;n=2;");
  CHECK(listed_table("#id,g\nP1,a\nP2,b\n") == "#id='P1','P2';g='a','b';");
  CHECK(listed_table("id,n\n#1,2\n# 2,3\n") == "id='#1','# 2';n=2,3;");
  CHECK(listed_table("a,b\n#N/A,2\n3,4\n") == "a=NA,3;b=2,4;");
  CHECK(listed_table("a,b\n\"x\n# y\",2\nz,4\n") == "a='x\n# y','z';b=2,4;");
  CHECK_FAILS(BadFile, parse_csv("a,b\n1,2\n#DIV/0!,2\n3,4\n"), "line 3", "not a number");
  CHECK(listed_table("\"p\" \"t\"\n\"1\" \"5\\\" pipe\" 1\n\"2\" \"v\" 4\n") == "p='5\" pipe','v';t=1,4;");
  CHECK(listed_table("p,q\n\"C:\\\",\"x\"\n") == "p='C:\\';q='x';");
  // These two could also be read with escapes, but then the next cell would be broken.
  CHECK(listed_table("p,q\n\"C:\\\",\",x\"\n") == "p='C:\\';q=',x';");
  CHECK(listed_table("p,q\n\"a\\\"\",b\",\"x\"\n") == "p='a\\\",b';q='x';");
  CHECK_FAILS(BadFile, parse_csv("p,q\n0.5,1\n1e-400,2\n3e-350,3\n"), "line 3", "too near 0");
}

TEST_CASE("text in an unknown encoding is refused, not garbled", "[io]") {
  // Windows-1251, GBK, Shift JIS, Mac Roman, code page 850 and Windows-1250.
  for (const char* const label :
       {"\xEC\xF3\xE6", "\xC4\xD0", "\x92\x6A\x90\xAB", "Z\x9Frich", "K\x94ln", "Wroc\xB3\x61w"})
    CHECK_FAILS(BadFile, parse_csv(std::string("n,g\n1,") + label + "\n"), "line 2", "UTF-8", "'encoding'");
  for (const char* const label : {"Z\xFCrich", "Gr\xF6\xDF\x65", "\xE0 jeun", "\x8Akoda", "l\x92\xE9t\xE9",
                                  "\xB5g/m\xB3", "5\xA0\x80", "\xAB\xA0\xE0 pied\xA0\xBB", "37\xB0\xB1 1", "\xD6\xF6"})
    CHECK(parse_csv(std::string("n,g\n1,") + label + "\n").size() == 1);
  CHECK(parse_csv("n,g\n1,\xC4\xD0\n", {.encoding = Encoding::windows_1252}).size() == 1);
}

TEST_CASE("one column needs no separator", "[io]") {
  for (const char* const file : {"y\n1.5\nNA\n3\n", "\"y\"\n1,5\nNA\n3\n", "Heights, in m\n\ny\n1.5\n\"\"\n\n3\n",
                                 "\"y\"\n\"1\",1.5\n\"2\",NA\n\"3\",3\n", ",y\n0,1.5\n1,\n2,3\n"}) {
    CAPTURE(file);
    CHECK(listed_table(file) == "y=1.5,NA,3;");
  }
  CHECK(listed_table("Height in m\n1,5\n2,5\n") == "Height in m=1.5,2.5;");
  CHECK(listed_table("Treatment arm\nArm 1\nArm 2\n") == "Treatment arm='Arm 1','Arm 2';");
}

TEST_CASE("options override each guess", "[io]") {
  CHECK(listed_table("a;b,c\n1;2,3\n", {.separator = ','}) == "a;b='1;2';c=3;");
  CHECK(listed_table("a;b\n1.234;1\n", {.decimal_mark = ','}) == "a=1234;b=1;");
  CHECK(listed_table("a;b\n1.234;1\n", {.decimal_mark = '.'}) == "a=1.234;b=1;");
  CHECK(listed_table("a\n\xC3\xA9\n", {.encoding = Encoding::windows_1252}) == "a='\xC3\x83\xC2\xA9';");
  CHECK(listed_table("x,y\na,b\n1,2\nsum,2\n", {.header_line = 2, .last_line = 3}) == "a=1;b=2;");
  CHECK(listed_table("1,2\n3,4\n", {.names = {"a", "b"}}) == "a=1,3;b=2,4;");
  CHECK(listed_table("x,x\n3,4\n", {.header_line = 1, .names = {"a", "b"}}) == "a=3;b=4;");
  CHECK(listed_table(",a\nFiat,1\n", {.row_names = "car"}) == "car='Fiat';a=1;");
  CHECK(listed_table("A,b\n1,2\n3,x\n", {.columns = {"a"}}) == "a=1,3;");
  CHECK(listed_table("a,b\n007,1\n008,x\n", {.numbers = {"a"}, .labels = {"b"}}) == "a=7,8;b='1','x';");
  CHECK(listed_table("a,b\n-99,NA\n1,EU\n", {.missing = {"-99"}}) == "a=NA,1;b='NA','EU';");
  CHECK_REFUSES(parse_csv("a\n", {.separator = '"'}), "'separator'");
  CHECK_REFUSES(parse_csv("a\n", {.decimal_mark = ';'}), "'decimal_mark'");
  CHECK_REFUSES(parse_csv("a\n", {.header_line = 3, .last_line = 2}), "'last_line'");
  CHECK_REFUSES(parse_csv("a\n", {.names = {"a", "a"}}), "'a' twice");
  CHECK_REFUSES(parse_csv("a\n", {.numbers = {"a"}, .labels = {"a"}}), "both");
}

TEST_CASE("a broken or ambiguous table is refused with its line, column and cell", "[io]") {
  CHECK_FAILS(BadFile, parse_csv("g,age\r\n\"a\nb\",1\r\n\r\nc,old\r\nd,3\r\n"), "line 5, column 2 ('age'): 'old'");
  CHECK_FAILS(BadFile, parse_csv("a,b,c\n1,2,3\n4,5\n6,7,8\n"), "line 3, column 2", "'5'", "short row", "'c'");
  CHECK_FAILS(BadFile, parse_csv("a,b,c\n1,2\n4,5\n"), "line 2", "short row");
  CHECK_FAILS(BadFile, parse_csv("a,b\n1,2\n3,4,5\n6,7\n"), "line 3, column 3: '5'", "long row");
  CHECK_FAILS(BadFile, parse_csv("a,b\n1,2\n3,4,\n6,7\n"), "line 3", "long row");
  CHECK_FAILS(BadFile, parse_csv("a,b,a\n1,2,3\n"), "line 1, column 3: 'a'", "column 1");
  CHECK_FAILS(BadFile, parse_csv("a,,c\n1,2,3\n"), "line 2, column 2: '2'", "without a name");
  CHECK_FAILS(BadFile, parse_csv("a,b\n1,\"x\n2,y\n"), "line 2, column 2", "quote");
  CHECK_FAILS(BadFile, parse_csv("a;b\n1.234;1\n"), "line 2, column 1", "'1.234'", "'decimal_mark'");
  CHECK_FAILS(BadFile, parse_csv("a,b\n\"1,234\",1\n"), "'1,234'", "ambiguous");
  CHECK_FAILS(BadFile, parse_csv("a;b\n1.5;1\n2,5;1\n3,5;1\n"), "line 2", "'1.5'", "decimal mark");
  CHECK_FAILS(BadFile, parse_csv("a,b\nkg,m\n1,2\n3,4\n"), "line 2", "'kg'", "heading");
  CHECK_FAILS(BadFile, parse_csv("g,n\na,1\nb,2\nTotal,3\n"), "line 4", "'last_line'");
  CHECK_FAILS(BadFile, parse_csv("1.5,2\n3,4\n"), "line 1", "'names'");
  CHECK_FAILS(BadFile, parse_csv("a\n1\n1e999\n"), "line 3", "'1e999'");
  CHECK_FAILS(BadFile, parse_csv("a\nx\n", {.numbers = {"a"}}), "line 2", "'x'");
  CHECK_FAILS(BadFile, parse_csv("tsize,age\n1,2\n", {.columns = {"tszie"}}), "Did you mean 'tsize'?");
  CHECK_FAILS(BadFile, parse_csv(" \n\n"), "empty");
  CHECK_FAILS(BadFile, parse_csv(";;\n", {.separator = ';'}), "empty");
  CHECK_FAILS(BadFile, parse_csv("PK\3\4"), "workbook");
  CHECK_FAILS(BadFile, parse_csv(std::string("a,b\n1,xy\0\n", 10)), "line 2", "zero byte");
  CHECK_FAILS(BadFile, parse_csv("a\n\xC3\xA9\n\xE9\n"), "line 3", "UTF-8");
  CHECK_FAILS(BadFile, parse_csv(in_utf16(u"\uFEFFa\nb", false) + 'c'), "line 2", "UTF-16");
  CHECK_FAILS(BadFile, parse_csv(std::string(max_csv_columns, ',') + "a\n"), "100000 cells");
  CHECK_FAILS(BadFile, parse_csv("a,b\n1," + std::string(max_csv_cell_bytes + 1, 'x')), "line 2, column 2", "limit");
  CHECK_FAILS(BadFile, read_csv("no such.csv"), "'no such.csv'", "No such file");
}

TEST_CASE("a name that is missing gets the near one suggested", "[io]") {
  const Gbsg2 data;
  CHECK_REFUSES(data.x["horth"], "Did you mean 'horTh'?");
  CHECK_REFUSES(data.x["nodes"], "Did you mean 'pnodes'?");
  CHECK_REFUSES(data.x["age_years"], "Did you mean 'age'?");
  CHECK_REFUSES(data.x["sex"], "is missing. The columns are");
  CHECK_REFUSES(weibull(factor("horTh")).fit(data.y, data.x).coefficient("horTh"), "Did you mean 'horTh=yes'?");
  CHECK_REFUSES(linear(numeric("tgrade")).fit(data.y, data.x), "labels such as 'II' in row 0");
}

TEST_CASE("plain decimals are read to the bit that the standard library reads", "[io]") {
  Draws draws(1);
  const auto digits = [&](double most) {
    std::string text(static_cast<std::size_t>(most * draws.uniform()), '0');
    for (char& digit : text) digit = static_cast<char>('0' + static_cast<int>(10 * draws.uniform()));
    return text;
  };
  std::vector<std::string> cells{"9007199254740992", "9007199254740993", "18446744073709551617.5", "-0", "5.", "1e3"};
  while (cells.size() < 5000) cells.push_back((cells.size() % 3 == 0 ? "-0" : "0") + digits(9) + "." + digits(23));
  std::string text = "a,b";
  for (const std::string& cell : cells) text += detail::text({"\n", cell, ",", cell});
  const Covariates table = parse_csv(text, {.last_line = 5001});
  for (const char* const name : {"a", "b"})
    CHECK(std::ranges::equal(std::span(table[name].data(), cells.size()), cells, {}, {},
                             [](const std::string& cell) { return std::stod(cell); }));
  CHECK(parse_csv("a\n-123456789012345\n1\n")["a"][0] == -123456789012345.0);
  CHECK(listed_table("a-b\n1-2\n3-4\n", {.separator = '-'}) == "a=1,3;b=2,4;");
  CHECK(listed_table("a b\n1  2.5 \n3 4 \n") == "a=1,3;b=2.5,4;");
}

TEST_CASE("a table is read from a stream that cannot seek", "[io]") {
  struct Pipe : std::streambuf {
    std::string bytes = "a,b\n";
    bool breaks = false;

    int_type underflow() override {
      if (gptr() != nullptr && breaks) throw std::runtime_error("the writer failed");
      if (gptr() != nullptr) return traits_type::eof();
      setg(bytes.data(), bytes.data(), bytes.data() + bytes.size());
      return traits_type::to_int_type(bytes[0]);
    }
  };
  for (const bool breaks : {false, true}) {
    Pipe pipe;
    pipe.breaks = breaks;
    for (int i = 0; i < 20'000; ++i) pipe.bytes += detail::text({i, ",x\n"});
    std::istream stream(&pipe);
    stream.exceptions(std::ios::failbit);
    if (breaks) CHECK_FAILS(BadFile, read_csv_stream(stream), "cannot read the stream: reading failed");
    else CHECK(as_vector(read_csv_stream(stream)["a"]) == Vector::LinSpaced(20'000, 0, 19'999));
  }
  std::istringstream failed("a\n1\n");
  failed.setstate(std::ios::failbit);
  CHECK_FAILS(BadFile, read_csv_stream(failed), "not readable");
  std::istringstream unread("a\n1\n");
  CHECK_REFUSES(read_csv_stream(unread, {.decimal_mark = ';'}), "'decimal_mark'");
  CHECK(read_csv_stream(unread).size() == 1);
}
