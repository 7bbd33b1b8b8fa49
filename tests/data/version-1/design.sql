BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('v3.2.0.a');
CREATE TABLE studies (
	study_id INTEGER NOT NULL, 
	study_name VARCHAR(512) NOT NULL, 
	PRIMARY KEY (study_id)
);
INSERT INTO "studies" VALUES(1,'frozen');
CREATE TABLE study_directions (
	study_direction_id INTEGER NOT NULL, 
	direction VARCHAR(8) NOT NULL, 
	study_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	PRIMARY KEY (study_direction_id), 
	UNIQUE (study_id, objective), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_directions" VALUES(1,'MINIMIZE',1,0);
CREATE TABLE study_system_attributes (
	study_system_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_system_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
CREATE TABLE study_user_attributes (
	study_user_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_user_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_user_attributes" VALUES(1,1,'ece-study','{"version": 1, "problem": {"heuristic": "to be designed", "welfares": ["utilitarian"], "average": false, "agents": 2, "goods": "any"}}');
CREATE TABLE trial_heartbeats (
	trial_heartbeat_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	heartbeat DATETIME NOT NULL, 
	PRIMARY KEY (trial_heartbeat_id), 
	UNIQUE (trial_id), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_intermediate_values (
	trial_intermediate_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	intermediate_value FLOAT, 
	intermediate_value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_intermediate_value_id), 
	UNIQUE (trial_id, step), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_params (
	param_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	param_name VARCHAR(512), 
	param_value FLOAT, 
	distribution_json TEXT, 
	PRIMARY KEY (param_id), 
	UNIQUE (trial_id, param_name), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_params" VALUES(1,1,'opening',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(2,1,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(3,1,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(4,1,'own',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(5,1,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(6,1,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(7,1,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(8,2,'opening',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(9,2,'first',5.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(10,2,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(11,2,'own',55.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(12,2,'others',56.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(13,2,'last',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(14,2,'cycles',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(15,3,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(16,3,'first',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(17,3,'gain',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(18,3,'own',69.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(19,3,'others',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(20,3,'last',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(21,3,'cycles',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(22,4,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(23,4,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(24,4,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(25,4,'own',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(26,4,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(27,4,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(28,4,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(29,5,'opening',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(30,5,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(31,5,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(32,5,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(33,5,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(34,5,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(35,5,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(36,6,'opening',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(37,6,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(38,6,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(39,6,'own',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(40,6,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(41,6,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(42,6,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(43,7,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(44,7,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(45,7,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(46,7,'own',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(47,7,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(48,7,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(49,7,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(50,8,'opening',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(51,8,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(52,8,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(53,8,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(54,8,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(55,8,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(56,8,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(57,9,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(58,9,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(59,9,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(60,9,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(61,9,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(62,9,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(63,9,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(64,10,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(65,10,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(66,10,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(67,10,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(68,10,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(69,10,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(70,10,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(71,11,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(72,11,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(73,11,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(74,11,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(75,11,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(76,11,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(77,11,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(78,12,'opening',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(79,12,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(80,12,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(81,12,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(82,12,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(83,12,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(84,12,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(85,13,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(86,13,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(87,13,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(88,13,'own',53.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(89,13,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(90,13,'last',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(91,13,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(92,14,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(93,14,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(94,14,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(95,14,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(96,14,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(97,14,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(98,14,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(99,15,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(100,15,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(101,15,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(102,15,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(103,15,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(104,15,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(105,15,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
INSERT INTO "trial_params" VALUES(106,16,'opening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "max-pair", "max-good", "max-min-matching", "heavy-matching"]}}');
INSERT INTO "trial_params" VALUES(107,16,'first',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "-own", "own", "-size", "-agent", "-good"]}}');
INSERT INTO "trial_params" VALUES(108,16,'gain',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [1, 0, -1]}}');
INSERT INTO "trial_params" VALUES(109,16,'own',36.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(110,16,'others',49.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 77}}');
INSERT INTO "trial_params" VALUES(111,16,'last',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["", "gain", "-others", "-own"]}}');
INSERT INTO "trial_params" VALUES(112,16,'cycles',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["any", "shortest", "top-trading"]}}');
CREATE TABLE trial_system_attributes (
	trial_system_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_system_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_user_attributes (
	trial_user_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_user_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_user_attributes" VALUES(1,1,'heuristic','"max-min-matching+best[gain + 2*own/3 + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(2,1,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(3,1,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(4,2,'heuristic','"max-good+best[-good, gain + 4*own/5 + 5*others/6, -own]"');
INSERT INTO "trial_user_attributes" VALUES(5,2,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(6,2,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(7,3,'heuristic','"best[-own, -gain + 2*own + 2*others/3, gain]"');
INSERT INTO "trial_user_attributes" VALUES(8,3,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(9,3,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(10,4,'heuristic','"best[gain + 2*own/3 + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(11,4,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(12,4,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(13,5,'heuristic','"max-min-matching+best[gain + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(14,5,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(15,5,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(16,6,'heuristic','"max-min-matching+best[gain + 2*own/3 + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(17,6,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(18,6,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(19,7,'heuristic','"best[gain + 2*own/3 + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(20,7,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(21,7,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(22,8,'heuristic','"max-min-matching+best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(23,8,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(24,8,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(25,9,'heuristic','"best[gain + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(26,9,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(27,9,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(28,10,'heuristic','"best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(29,10,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(30,10,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(31,11,'heuristic','"best[gain + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(32,11,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "best[gain + others/2, -others]", "welfare": "utilitarian", "kind": "strong", "price": "189999952/85000003", "utilities": [["5000009/100000000", "5000011/100000000", "3749999/12500000", "14999997/50000000", "14999997/50000000", "0", "0", "0"], ["12499997/25000000", "3124999/6250000", "1/6250000", "3/50000000", "3/50000000", "0", "0", "0"]], "trace": [{"agent": 1, "good": 0, "cycles": []}, {"agent": 0, "good": 1, "cycles": []}, {"agent": 0, "good": 2, "cycles": []}, {"agent": 1, "good": 3, "cycles": []}, {"agent": 1, "good": 4, "cycles": []}, {"agent": 0, "good": 5, "cycles": []}, {"agent": 0, "good": 6, "cycles": []}, {"agent": 0, "good": 7, "cycles": []}], "allocation": [[1, 2, 5, 6, 7], [0, 3, 4]], "benchmark": [[2, 3, 4, 5, 6, 7], [0, 1]], "family": {"base": [["1/20", "1/20", "3/10", "3/10", "3/10", "0", "0", "0"], ["1/2", "1/2", "0", "0", "0", "0", "0", "0"]], "slope": [["9", "11", "-8", "-6", "-6", "0", "0", "0"], ["-12", "-16", "16", "6", "6", "0", "0", "0"]], "epsilon": "1/100000000", "limit": "38/17"}, "provenance": {"tool": "ece-adversary 0.1.0", "agents": 2, "goods": "any", "seed": 0, "trials": 8, "earlier_trials": 0, "jobs": 1, "from_start": true, "progress": [[0, "38/17"], [8, "38/17"]], "is_price_of_instance": true}}]');
INSERT INTO "trial_user_attributes" VALUES(33,11,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(34,12,'heuristic','"max-min-matching+best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(35,12,'finds','[{"format": "ece-certificate", "version": 2, "heuristic": "max-min-matching+best[gain + others/2]", "welfare": "utilitarian", "kind": "strong", "price": "30000/10001", "copies": [1, 1, 10000], "utilities": [["1/2", "0", "1/20000"], ["19999/20000", "1/20000", "0"]], "trace": [{"agent": 0, "good": 0, "cycles": []}, {"agent": 1, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "count": 10000, "cycles": []}], "allocation": [[0], [1, 2]], "benchmark": [[2], [0, 1]], "growth": {"copies": ["1", "1", "1*k"], "utilities": [["1/2", "0", "1/2*k^-1"], ["1 - 1/2*k^-1", "1/2*k^-1", "0"]], "k": 10000, "epsilon": "1/100000", "limit": "3"}, "provenance": {"tool": "ece-adversary 0.1.0", "agents": 2, "goods": "any", "seed": 0, "trials": 8, "earlier_trials": 0, "jobs": 1, "from_start": true, "progress": [[0, "3"], [8, "3"]]}}]');
INSERT INTO "trial_user_attributes" VALUES(36,12,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(37,13,'heuristic','"best[gain + 2*own/3 + others/2, -others]"');
INSERT INTO "trial_user_attributes" VALUES(38,13,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "best[gain + 2*own/3 + others/2, -others]", "welfare": "utilitarian", "kind": "strong", "price": "633333276/283333349", "utilities": [["50000071/1000000000", "50000041/1000000000", "150000003/500000000", "37499997/125000000", "149999953/500000000", "0", "0", "0"], ["49999997/100000000", "49999997/100000000", "3/100000000", "0", "3/100000000", "0", "0", "0"]], "trace": [{"agent": 1, "good": 0, "cycles": []}, {"agent": 0, "good": 1, "cycles": []}, {"agent": 0, "good": 2, "cycles": []}, {"agent": 1, "good": 3, "cycles": []}, {"agent": 1, "good": 4, "cycles": []}, {"agent": 0, "good": 5, "cycles": []}, {"agent": 0, "good": 6, "cycles": []}, {"agent": 0, "good": 7, "cycles": []}], "allocation": [[1, 2, 5, 6, 7], [0, 3, 4]], "benchmark": [[2, 3, 4, 5, 6, 7], [0, 1]], "family": {"base": [["1/20", "1/20", "3/10", "3/10", "3/10", "0", "0", "0"], ["1/2", "1/2", "0", "0", "0", "0", "0", "0"]], "slope": [["71", "41", "6", "-24", "-94", "0", "0", "0"], ["-30", "-30", "30", "0", "30", "0", "0", "0"]], "epsilon": "1/1000000000", "limit": "38/17"}, "provenance": {"tool": "ece-adversary 0.1.0", "agents": 2, "goods": "any", "seed": 0, "trials": 8, "earlier_trials": 0, "jobs": 1, "from_start": true, "progress": [[0, "2"], [1, "24/11"], [2, "38/17"], [8, "38/17"]], "is_price_of_instance": true}}]');
INSERT INTO "trial_user_attributes" VALUES(39,13,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(40,14,'heuristic','"best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(41,14,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(42,14,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(43,15,'heuristic','"best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(44,15,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "best[gain + others/2]", "welfare": "utilitarian", "kind": "strong", "price": "18999996/8500001", "utilities": [["4999999/10000000", "4999999/10000000", "1/10000000", "0", "1/10000000"], ["500001/10000000", "500001/10000000", "3/10", "3/10", "1499999/5000000"]], "trace": [{"agent": 0, "good": 0, "cycles": []}, {"agent": 1, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "cycles": []}, {"agent": 0, "good": 3, "cycles": []}, {"agent": 0, "good": 4, "cycles": []}], "allocation": [[0, 3, 4], [1, 2]], "benchmark": [[0, 1], [2, 3, 4]], "family": {"base": [["1/2", "1/2", "0", "0", "0"], ["1/20", "1/20", "3/10", "3/10", "3/10"]], "slope": [["-1", "-1", "1", "0", "1"], ["1", "1", "0", "0", "-2"]], "epsilon": "1/10000000", "limit": "38/17"}, "provenance": {"tool": "ece-adversary 0.1.0", "agents": 2, "goods": "any", "seed": 0, "trials": 1, "earlier_trials": 0, "jobs": 1, "from_start": true, "progress": [[0, "38/17"], [1, "38/17"]], "is_price_of_instance": true}}]');
INSERT INTO "trial_user_attributes" VALUES(45,15,'invariants','{}');
INSERT INTO "trial_user_attributes" VALUES(46,16,'heuristic','"best[gain + others/2]"');
INSERT INTO "trial_user_attributes" VALUES(47,16,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "best[gain + others/2]", "welfare": "utilitarian", "kind": "strong", "price": "18999996/8500001", "utilities": [["4999999/10000000", "4999999/10000000", "1/10000000", "0", "1/10000000"], ["500001/10000000", "500001/10000000", "3/10", "3/10", "1499999/5000000"]], "trace": [{"agent": 0, "good": 0, "cycles": []}, {"agent": 1, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "cycles": []}, {"agent": 0, "good": 3, "cycles": []}, {"agent": 0, "good": 4, "cycles": []}], "allocation": [[0, 3, 4], [1, 2]], "benchmark": [[0, 1], [2, 3, 4]], "family": {"base": [["1/2", "1/2", "0", "0", "0"], ["1/20", "1/20", "3/10", "3/10", "3/10"]], "slope": [["-1", "-1", "1", "0", "1"], ["1", "1", "0", "0", "-2"]], "epsilon": "1/10000000", "limit": "38/17"}, "provenance": {"tool": "ece-adversary 0.1.0", "agents": 2, "goods": "any", "seed": 0, "trials": 1, "earlier_trials": 0, "jobs": 1, "from_start": true, "progress": [[0, "38/17"], [1, "38/17"]], "is_price_of_instance": true}}]');
INSERT INTO "trial_user_attributes" VALUES(48,16,'invariants','{"utilitarian": {"upper": "8/3", "lemmas": ["envy[i][j] < 0 or bid[j] <= 2*own[j] + worth[i][j]", "worth[i][j] <= own[j] or 2*envy[i][j] <= 2*own[i] + worth[j][i]", "2*own[i] + worth[j][i] <= 2*worth[i][j] + own[j] or bid[i] <= 2*own[i] + worth[j][i]"], "supplied": []}}');
CREATE TABLE trial_values (
	trial_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	value FLOAT, 
	value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_value_id), 
	UNIQUE (trial_id, objective), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_values" VALUES(1,1,0,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(2,2,0,3.0,'FINITE');
INSERT INTO "trial_values" VALUES(3,3,0,3.0,'FINITE');
INSERT INTO "trial_values" VALUES(4,4,0,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(5,5,0,1.998,'FINITE');
INSERT INTO "trial_values" VALUES(6,6,0,1.997,'FINITE');
INSERT INTO "trial_values" VALUES(7,7,0,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(8,8,0,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(9,9,0,1.5,'FINITE');
INSERT INTO "trial_values" VALUES(10,10,0,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(11,11,0,2.235,'FINITE');
INSERT INTO "trial_values" VALUES(12,12,0,3.0,'FINITE');
INSERT INTO "trial_values" VALUES(13,13,0,2.235,'FINITE');
INSERT INTO "trial_values" VALUES(14,14,0,2.235,'FINITE');
INSERT INTO "trial_values" VALUES(15,15,0,2.235,'FINITE');
INSERT INTO "trial_values" VALUES(16,16,0,2.235,'FINITE');
CREATE TABLE trials (
	trial_id INTEGER NOT NULL, 
	number INTEGER, 
	study_id INTEGER, 
	state VARCHAR(8) NOT NULL, 
	datetime_start DATETIME, 
	datetime_complete DATETIME, 
	PRIMARY KEY (trial_id), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "trials" VALUES(1,0,1,'COMPLETE','2026-12-25 03:25:43.339267','2026-12-25 03:25:43.339267');
INSERT INTO "trials" VALUES(2,1,1,'COMPLETE','2026-12-25 03:25:43.356113','2026-12-25 03:25:43.356113');
INSERT INTO "trials" VALUES(3,2,1,'COMPLETE','2026-12-25 03:25:43.372817','2026-12-25 03:25:43.372817');
INSERT INTO "trials" VALUES(4,3,1,'COMPLETE','2026-12-25 03:25:43.463085','2026-12-25 03:25:43.463085');
INSERT INTO "trials" VALUES(5,4,1,'COMPLETE','2026-12-25 03:25:43.481023','2026-12-25 03:25:43.481023');
INSERT INTO "trials" VALUES(6,5,1,'COMPLETE','2026-12-25 03:25:43.503390','2026-12-25 03:25:43.503390');
INSERT INTO "trials" VALUES(7,6,1,'COMPLETE','2026-12-25 03:25:43.588435','2026-12-25 03:25:43.588435');
INSERT INTO "trials" VALUES(8,7,1,'COMPLETE','2026-12-25 03:25:43.593039','2026-12-25 03:25:43.593039');
INSERT INTO "trials" VALUES(9,8,1,'COMPLETE','2026-12-25 03:25:43.707479','2026-12-25 03:25:43.707479');
INSERT INTO "trials" VALUES(10,9,1,'COMPLETE','2026-12-25 03:25:43.771087','2026-12-25 03:25:43.771087');
INSERT INTO "trials" VALUES(11,10,1,'COMPLETE','2026-12-25 03:25:45.098244','2026-12-25 03:25:45.098244');
INSERT INTO "trials" VALUES(12,11,1,'COMPLETE','2026-12-25 03:25:45.944131','2026-12-25 03:25:45.944131');
INSERT INTO "trials" VALUES(13,12,1,'COMPLETE','2026-12-25 03:25:46.805894','2026-12-25 03:25:46.805894');
INSERT INTO "trials" VALUES(14,13,1,'COMPLETE','2026-12-25 03:25:47.581027','2026-12-25 03:25:47.581027');
INSERT INTO "trials" VALUES(15,14,1,'COMPLETE','2026-12-25 03:25:50.924169','2026-12-25 03:25:50.924169');
INSERT INTO "trials" VALUES(16,15,1,'COMPLETE','2026-12-25 03:25:52.948293','2026-12-25 03:25:52.948293');
CREATE TABLE version_info (
	version_info_id INTEGER NOT NULL, 
	schema_version INTEGER, 
	library_version VARCHAR(256), 
	PRIMARY KEY (version_info_id), 
	CHECK (version_info_id=1)
);
INSERT INTO "version_info" VALUES(1,12,'5.1.0');
CREATE UNIQUE INDEX ix_studies_study_name ON studies (study_name);
CREATE INDEX ix_trials_study_id ON trials (study_id);
COMMIT;
